import { isTunnel, underlayOf } from '../diagnosis/interfaces.js';
import type { Finding } from '../diagnosis/model.js';
import { type Frame, framesUpTo } from '../frames.js';
import { numberOf, textOf } from '../json.js';
import { destinationOf, tunnelNumber } from '../links/tunnel-endpoints.js';
import { type GraphNode, isAdminDown, isDown, isStale, isVppInterface } from '../model.js';
import { hopType, type Wiring } from '../wiring.js';
import type { Inquire } from './inquiry.js';
import { type PathHop, type PathVerdict, type Way, worstOf } from './model.js';

export interface Surroundings {
  readonly wiring: Wiring;
  readonly findings: readonly Finding[];
  readonly inquire: Inquire;
  /** Gathers what could not be checked. */
  readonly notes: Set<string>;
}

export interface Judgement {
  readonly verdict: PathVerdict;
  readonly note?: string | undefined;
}

export const unknown = (note: string): Judgement => ({ verdict: 'UNKNOWN', note });
export const drop = (note: string): Judgement => ({ verdict: 'DROP', note });

/** The hops of one direction, judged as they are added. It takes none after a drop. */
export class Trail {
  readonly #surroundings: Surroundings;
  readonly #hops: PathHop[] = [];
  #isOver = false;
  /** Something that is not read may have sent the packet elsewhere, or changed it. */
  #isDiverted = false;

  constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings;
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  get last(): GraphNode | undefined {
    return this.#surroundings.wiring.node(this.#hops.at(-1)?.Node ?? '');
  }

  get way(): Way {
    return { Verdict: worstOf(this.#hops.map(({ Verdict }) => Verdict)), Hops: this.#hops };
  }

  /** What the graph alone says of traffic at a node. */
  judge(node: GraphNode): Judgement | undefined {
    const owner = this.#surroundings.wiring.owner(node);
    if (owner?.Metadata.Type === 'vpp' && isDown(owner)) return drop('its VPP is not running');
    if (isStale(node))
      return unknown(`stale: ${textOf(node.Metadata.StaleReason) ?? 'its source is silent'}`);
    const breaker = this.#surroundings.findings.find(({ Breaks }) => Breaks.includes(node.ID));
    if (breaker && !breaker.Code.startsWith('xconnect-')) return drop(`${breaker.Code}: ${breaker.Message}`);
    if (isDown(node)) return drop(isAdminDown(node) ? 'it is admin-down' : 'its link is down');
    return undefined;
  }

  add(node: GraphNode, Via?: string, ...judgements: readonly (Judgement | undefined)[]): void {
    if (this.#isOver) return;
    this.#hops.push({ Node: node.ID, Name: this.#surroundings.wiring.label(node), Via, Verdict: 'PASS' });
    const own = this.judge(node);
    this.#isDiverted ||= own?.verdict === 'UNKNOWN';
    for (const judgement of [...judgements, own]) this.amend(judgement);
  }

  /** Says more of the last hop. */
  amend(judgement: Judgement | undefined): void {
    const last = this.#hops.at(-1);
    if (!last || !judgement || this.#isOver) return;
    this.#isOver = judgement.verdict === 'DROP';
    const isInDoubt = this.#isOver && this.#isDiverted;
    last.Verdict = worstOf([last.Verdict, isInDoubt ? 'UNKNOWN' : judgement.verdict]);
    const notes = [last.Note, judgement.note, isInDoubt ? 'but the packet may not come this way' : undefined];
    last.Note = notes.filter((note) => note !== undefined).join('; ') || undefined;
  }

  /** As `amend`, for something after which no drop is certain. */
  doubt(note: string): void {
    this.amend(unknown(note));
    this.#isDiverted = true;
  }

  /** Adds the way that a frame has come. Its start must be the last hop. */
  async follow(end: Frame): Promise<void> {
    for (const frame of framesUpTo(end)) {
      const { came, node } = frame;
      if (came) this.add(node, hopType(came.by), this.#judgeCrossing(came.from.node, frame));
      if (frame.isDoubtful && came?.from.isDoubtful === false)
        this.doubt(
          node.Metadata.Type === 'bridgedomain'
            ? 'it does not flood, and its MAC table is not read'
            : 'its VLAN filter or rewrite is not read',
        );
      if (!this.#isOver) await this.#checkFeatures(frame);
      if (!this.#isOver && isTunnel(node)) await this.#checkUnderlay(frame);
    }
  }

  #judgeCrossing(from: GraphNode, { node, came }: Frame): Judgement | undefined {
    const silent = this.#surroundings.findings.find(
      ({ Code, Nodes }) => Code === 'traffic-one-way' && Nodes[0] === from.ID && Nodes[1] === node.ID,
    );
    if (silent) return drop(`${silent.Code}: ${silent.Message}`);
    return came?.by.Metadata.MatchedBy === 'external-address'
      ? unknown('the tunnel passes NAT, which is not read')
      : undefined;
  }

  /** A tunnel stays up when its packets have no way. What lies between the two hosts is not judged. */
  async #checkUnderlay({ node, way }: Frame): Promise<void> {
    const { wiring, inquire } = this.#surroundings;
    const carrier = underlayOf(node, wiring).find((each) => isDown(each) && !isStale(each));
    if (carrier) {
      this.amend(drop(`${wiring.label(carrier)}, which carries the tunnel, is down`));
      return;
    }
    const [owner, address] = [wiring.owner(node), destinationOf(node)];
    if (way !== 'out' || !owner || address === undefined || !isVppInterface(node) || isStale(node)) return;
    const reply = await inquire({
      kind: 'route',
      owner: owner.ID,
      table: tunnelNumber(node, 'EncapVrfID') ?? 0,
      address,
    });
    if (reply.kind === 'route' && reply.action === 'drop')
      this.amend(drop(`there is no route to the tunnel's far end, ${address}`));
  }

  async #checkFeatures({ node, way }: Frame): Promise<void> {
    const { wiring, inquire, notes } = this.#surroundings;
    const [owner, ifIndex] = [wiring.owner(node), numberOf(node.Metadata.IfIndex)];
    if (!isVppInterface(node) || isStale(node) || !owner || ifIndex === undefined) return;
    const reply = await inquire({ kind: 'features', owner: owner.ID, ifIndex });
    if (reply.kind === 'unknown') notes.add(`ACLs, NAT and other features were not checked: ${reply.reason}`);
    if (reply.kind === 'features' && reply[way].length > 0)
      this.doubt(`it passes ${reply[way].join(', ')}, whose rules are not read`);
  }
}
