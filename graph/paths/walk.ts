import { type AclDirection, aclNodesOn } from '../acls/model.js';
import { type GraphNode, isAdminDown, isDown, isStale, isVppInterface, nameOf } from '../model/elements.js';
import { destinationOf, tunnelNumber } from '../model/tunnel.js';
import { isSwitched, isTunnel, underlayOf } from '../traversal/interfaces.js';
import { type Frame, framesUpTo } from '../traversal/l2-flood.js';
import { hopType, type Traversal } from '../traversal/traversal.js';
import { member, numberOf, textOf } from '../util/json.js';
import { doubtOfBridge } from './bridging.js';
import { Filter } from './filter.js';
import { dropsAt, judgeDrops } from './hop-drops.js';
import { drop, type Judgement, type PathContext, unknown } from './judgement.js';
import { type PathHop, type Way, worstOf } from './model.js';

/** The nodes of VPP's graph whose rules the ACL collector reads. */
const ACL_FEATURE = /^acl-plugin-(in|out)-ip[46]-(fa|l2)$/;

function mayRewrite({ Metadata: { VPP, VlanFiltering } }: GraphNode): boolean {
  return VlanFiltering === true || member(VPP, 'TagRewrite') !== undefined;
}

/** The ACL directions that apply to a frame at its interface. ACLs on a bond member or a VLAN's parent do not apply. */
function aclDirectionsAt({ way, came }: Frame, next: Frame | undefined): AclDirection[] {
  const upwards = way === 'in' ? next?.came?.by : came?.by;
  if (upwards?.Metadata.Type === 'vlan' || upwards?.Metadata.Type === 'bond') return [];
  if (way === 'in') return ['input'];
  // What a BVI sends is then its bridge's input.
  return next?.came?.by.Metadata.BVI === true ? ['output', 'input'] : ['output'];
}

/** The hops of one direction, each judged as it is added. Hops after a drop are ignored. */
export class Walk {
  readonly filter: Filter;
  readonly traversal: Traversal;
  readonly #context: PathContext;
  readonly #hops: PathHop[] = [];
  #isOver = false;
  /** Something that is not read may have sent the packet elsewhere, or changed it. */
  #isDiverted = false;

  constructor(context: PathContext) {
    this.#context = context;
    this.traversal = context.traversal;
    this.filter = new Filter(context);
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  get last(): GraphNode | undefined {
    return this.traversal.node(this.#hops.at(-1)?.Node ?? '');
  }

  get leg(): Way {
    return { Verdict: worstOf(this.#hops.map(({ Verdict }) => Verdict)), Hops: this.#hops };
  }

  /** Judges traffic at a node from the graph alone, without asking an agent. */
  judge(node: GraphNode): Judgement | undefined {
    const owner = this.traversal.owner(node);
    if (owner?.Metadata.Type === 'vpp' && isDown(owner)) return drop('its VPP is not running');
    if (isStale(node))
      return unknown(`stale: ${textOf(node.Metadata.StaleReason) ?? 'its source is silent'}`);
    const breaker = this.#context.findings.find(({ Breaks }) => Breaks.includes(node.ID));
    if (breaker && !breaker.Code.startsWith('xconnect-')) return drop(`${breaker.Code}: ${breaker.Message}`);
    if (isDown(node)) return drop(isAdminDown(node) ? 'it is admin-down' : 'its link is down');
    return undefined;
  }

  add(node: GraphNode, Via?: string, ...judgements: readonly (Judgement | undefined)[]): void {
    if (this.#isOver) return;
    this.#hops.push({ Node: node.ID, Name: this.traversal.label(node), Via, Verdict: 'PASS' });
    const own = this.judge(node);
    this.#isDiverted ||= own?.verdict === 'UNKNOWN';
    for (const judgement of [...judgements, own]) this.amend(judgement);
  }

  /** Adds a verdict and a note to the last hop. */
  amend(judgement: Judgement | undefined): void {
    const last = this.#hops.at(-1);
    if (!last || !judgement || this.#isOver) return;
    this.#isOver = judgement.verdict === 'DROP';
    const isInDoubt = this.#isOver && this.#isDiverted;
    last.Verdict = worstOf([last.Verdict, isInDoubt ? 'UNKNOWN' : judgement.verdict]);
    const notes = [last.Note, judgement.note, isInDoubt ? 'but the packet may not come this way' : undefined];
    last.Note = notes.filter((note) => note !== undefined).join('; ') || undefined;
    if (judgement.filtering) last.ACLs = [...(last.ACLs ?? []), judgement.filtering];
  }

  /** Marks the last hop as unknown. Any later drop is then reported as unknown too. */
  doubt(note: string): void {
    this.amend(unknown(note));
    this.#isDiverted = true;
  }

  /** Adds the hops that a frame took towards `nextHop`. The frame must have started at the last hop. */
  async follow(end: Frame, nextHop?: string): Promise<void> {
    const frames = framesUpTo(end);
    const ends = { sender: (frames[0] ?? end).node, receiver: end.node, nextHop };
    let isDoubted = false;
    for (const [place, frame] of frames.entries()) {
      const [{ came, node }, next] = [frame, frames[place + 1]];
      if (came) this.add(node, hopType(came.by), this.#judgeCrossing(came.from.node, frame));
      this.#noteDrops(frame);
      if (!isDoubted && !this.#isOver) {
        const doubt =
          node.Metadata.Type === 'bridgedomain'
            ? await doubtOfBridge({ ...ends, within: frame, leaving: next }, this.#context)
            : frame.isDoubtful && mayRewrite(node)
              ? 'its VLAN filter or rewrite is not read'
              : undefined;
        isDoubted = doubt !== undefined;
        if (doubt !== undefined) this.doubt(doubt);
      }
      if (!this.#isOver && isTunnel(node, this.traversal) && frame.way === 'in')
        await this.#checkUnderlay(frame);
      if (!this.#isOver) await this.checkFeatures(frame, next);
      if (!this.#isOver && isTunnel(node, this.traversal) && frame.way === 'out')
        await this.#checkUnderlay(frame);
    }
  }

  /** Judges what the last hop's VPP does to the frame there. */
  async checkFeatures(frame: Frame, next?: Frame): Promise<void> {
    const [{ node, way }, { traversal, inquire, notes, flow }] = [frame, this.#context];
    const [owner, ifIndex] = [traversal.owner(node), numberOf(node.Metadata.IfIndex)];
    if (!isVppInterface(node) || isStale(node) || !owner || ifIndex === undefined) return;
    const reply = await inquire({ kind: 'features', owner: owner.ID, ifIndex });
    const features = reply.kind === 'features' ? reply : undefined;
    if (reply.kind === 'unknown') {
      const hasAcls = flow !== undefined && owner.Metadata.ACLCount !== undefined;
      notes.add(`${hasAcls ? 'NAT' : 'ACLs, NAT'} and other features were not checked: ${reply.reason}`);
    }
    const others = features?.[way].filter((feature) => !ACL_FEATURE.test(feature)) ?? [];
    if (others.length > 0) this.doubt(`it passes ${others.join(', ')}, whose rules are not read`);
    for (const direction of aclDirectionsAt(frame, next)) {
      const passed = features
        ? features[direction === 'input' ? 'in' : 'out'].filter((feature) => ACL_FEATURE.test(feature))
        : aclNodesOn(node, direction, traversal).map((acl) => `the ACL ${nameOf(acl)}`);
      if (passed.length > 0 && !this.#isOver) await this.#checkAcls(frame, direction, passed.join(', '));
    }
  }

  #noteDrops(frame: Frame): void {
    const hop = this.#hops.at(-1);
    const drops = hop?.Node === frame.node.ID ? dropsAt(frame, this.#context) : [];
    if (!hop || drops.length === 0) return;
    hop.Drops = drops;
    this.amend(judgeDrops(frame, drops, this.#context));
  }

  async #checkAcls({ node, came }: Frame, direction: AclDirection, passed: string): Promise<void> {
    const { flow, notes } = this.#context;
    if (came?.by.Metadata.Type === 'linux-cp') this.doubt(`it may pass ${passed}`);
    else if (!flow) {
      this.doubt(`it passes ${passed}`);
      notes.add('To have the ACLs judged, name a protocol and a port, as in --proto tcp --port 80');
    } else {
      const judgement = await this.filter.judge(node, direction, flow);
      if (judgement) this.amend(judgement);
      else this.doubt(`it passes ${passed}, whose rules are not read`);
    }
  }

  #judgeCrossing(from: GraphNode, { node, came }: Frame): Judgement | undefined {
    const silent = this.#context.findings.find(
      ({ Code, Nodes }) => Code === 'traffic-one-way' && Nodes[0] === from.ID && Nodes[1] === node.ID,
    );
    if (silent) return drop(`${silent.Code}: ${silent.Message}`);
    const tunnel = this.traversal.kinds.named(came?.by.Metadata.Type)?.tunnel;
    const arrival = { peer: from, source: this.filter.source, isSwitched: isSwitched(node, this.traversal) };
    const objection = tunnel?.judgeArrival?.(node, arrival);
    if (objection) return objection;
    return came?.by.Metadata.MatchedBy === 'external-address'
      ? unknown('the tunnel passes NAT, which is not read')
      : undefined;
  }

  /** A tunnel stays up when its underlay is down or has no route. The network between the two hosts is not checked. */
  async #checkUnderlay({ node, way }: Frame): Promise<void> {
    const { traversal, inquire, flow } = this.#context;
    const underlay = underlayOf(node, traversal);
    const down = underlay.find((each) => isDown(each) && !isStale(each));
    if (down) {
      this.amend(drop(`${traversal.label(down)}, which carries the tunnel, is down`));
      return;
    }
    const [owner, address] = [traversal.owner(node), destinationOf(node)];
    if (!owner || address === undefined || !isVppInterface(node) || isStale(node)) return;
    const table = tunnelNumber(node, 'EncapVrfID') ?? 0;
    const reply =
      way === 'out' ? await inquire({ kind: 'route', owner: owner.ID, table, address }) : undefined;
    const route = reply?.kind === 'route' ? reply : undefined;
    if (route?.action === 'drop') this.amend(drop(`there is no route to the tunnel's far end, ${address}`));
    const carrier =
      route?.ifIndex === undefined
        ? underlay.find(isVppInterface)
        : traversal.children(owner).find(({ Metadata }) => Metadata.IfIndex === route.ifIndex);
    if (flow && carrier && !this.#isOver) this.amend(await this.filter.judgeUnderlay(node, way, carrier));
  }
}
