import type { Finding } from '../model/collections.js';
import { type GraphNode, isAdminDown, isDown, isStale, isVppInterface } from '../model/elements.js';
import type { WithCounters } from '../store/counters.js';
import { passesWhileDown } from '../traversal/link-state.js';
import { type Hop, hopType, type Traversal } from '../traversal/traversal.js';
import { textOf } from '../util/json.js';
import type { Inquire } from './agent-rpc.js';
import { Exchange } from './exchange.js';
import { drop, type Judgement, pass, unknown } from './judgement.js';
import { type PathHop, type Way, worstOf } from './model.js';
import type { Packet } from './packet.js';
import type { Steering, Stop } from './stack.js';

export interface PathContext {
  readonly traversal: Traversal;
  readonly findings: readonly Finding[];
  readonly inquire: Inquire;
  readonly withCounters: WithCounters;
  /** Collects advice, and notes on what could not be asked. */
  readonly notes: Set<string>;
  /** A tunnel has its outer packet routed by these. */
  send(walk: Walk, from: GraphNode, table?: number): Promise<void>;
  receive(walk: Walk, at: GraphNode): Promise<void>;
  /** Routes the packet once more in the same stack, after a label or a SID has changed it. */
  route(walk: Walk, stop: Stop, steering: Steering): Promise<void>;
}

export interface Narrowest {
  readonly bytes: number;
  readonly node: GraphNode;
}

/** A fault that need not stop the packet, and is the cause if something later does. */
interface Suspect {
  readonly place: number;
  readonly judgement: Judgement;
}

/** One packet and the hops that it has passed, each judged as it is added. Nothing is added after a drop. */
export class Walk {
  packet: Packet;
  readonly context: PathContext;
  readonly exchange: Exchange;
  /** How many tunnels the packet is the outer packet of. */
  readonly depth: number;
  /** What a PASS takes for granted. */
  readonly assumptions = new Set<string>();
  /** The look-ups that have routed the packet. To repeat one is to loop. */
  readonly lookUps = new Map<string, string>();
  narrowest: Narrowest | undefined;
  /** The interface that has the packet's destination, once the packet is there. */
  receiver: GraphNode | undefined;
  /** True if an outer packet has gone where it cannot be followed. */
  hasLeft = false;
  /** True if the packet was dropped for want of a route or a translation. */
  isUnroutable = false;
  /** The cause to give if the reply to this packet is unroutable. */
  suspectForReply: Suspect | undefined;
  /** An observation that contradicts a PASS without naming a cause. It counts only if nothing else is found. */
  contradiction: Suspect | undefined;
  /** What was taken for granted in choosing the packet's way. While it stands, it is reported in place of a drop. */
  guess: Suspect | undefined;
  #suspect: Suspect | undefined;
  #hops: PathHop[] = [];
  #isOver = false;
  #isDiverted = false;

  constructor(context: PathContext, packet: Packet, exchange = new Exchange(), depth = 0) {
    this.context = context;
    this.packet = packet;
    this.exchange = exchange;
    this.depth = depth;
  }

  get traversal(): Traversal {
    return this.context.traversal;
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  get isDiverted(): boolean {
    return this.#isDiverted;
  }

  /** The index of the last hop. */
  get place(): number {
    return this.#hops.length - 1;
  }

  get lastHop(): PathHop | undefined {
    return this.#hops.at(-1);
  }

  get way(): Way {
    const { narrowest } = this;
    return {
      Verdict: worstOf(this.#hops.map(({ Verdict }) => Verdict)),
      Hops: this.#hops,
      Mtu: narrowest?.bytes,
      Narrowest: narrowest && this.traversal.label(narrowest.node),
    };
  }

  /** Returns a copy, with which another next hop can be tried. */
  fork(): Walk {
    const copy = new Walk(this.context, this.packet, this.exchange.copy(), this.depth);
    copy.#hops = this.#hops.map((hop) => ({ ...hop }));
    [copy.#isDiverted, copy.guess] = [this.#isDiverted, this.guess];
    for (const [key, box] of this.lookUps) copy.lookUps.set(key, box);
    return copy;
  }

  /** Judges a node from the graph alone, without asking an agent. */
  judge(node: GraphNode): Judgement | undefined {
    const owner = this.traversal.owner(node);
    if (owner?.Metadata.Type === 'vpp' && isDown(owner)) return drop('its VPP is not running', 'vpp-down');
    if (isStale(node))
      return unknown(`stale: ${textOf(node.Metadata.StaleReason) ?? 'its source is silent'}`);
    // A sub-interface goes down with its parent, so it has the same cause.
    const parent = isDown(node) && !isAdminDown(node) ? this.traversal.above(node, 'vlan')?.far : undefined;
    const breakers = this.context.findings.filter(({ Breaks }) =>
      Breaks.some((id) => id === node.ID || id === parent?.ID),
    );
    // A counter tells less of the cause than the configuration does.
    const breaker = breakers.find(({ Code }) => Code !== 'drops-rising') ?? breakers[0];
    if (breaker && !breaker.Code.startsWith('xconnect-'))
      return drop(`${breaker.Code}: ${breaker.Message}`, breaker.Code);
    if (passesWhileDown(node, this.traversal))
      return pass('it is admin-down, which does not stop VPP from switching frames through such a tunnel');
    if (isDown(node))
      return drop(isAdminDown(node) ? 'it is admin-down' : 'its link is down', 'interface-down');
    return undefined;
  }

  add(node: GraphNode, Via?: string, ...judgements: readonly (Judgement | undefined)[]): void {
    if (this.#isOver) return;
    this.#hops.push({ Node: node.ID, Name: this.traversal.label(node), Via, Verdict: 'PASS' });
    for (const judgement of judgements) this.amend(judgement);
    const own = this.judge(node);
    const cause = own?.verdict === 'DROP' ? this.#adminDownPeer(node) : undefined;
    this.amend(cause ? pass('it cannot pass the packet, for the reason at the next hop') : own);
    if (cause) this.add(cause.far, hopType(cause.edge));
  }

  /** Adds a verdict and a note to the last hop. A drop after a possible diversion would be a guess, and only ends the walk. */
  amend(judgement: Judgement | undefined): void {
    const last = this.lastHop;
    if (!last || !judgement || this.#isOver) return;
    if (judgement.verdict === 'DROP' && this.#isDiverted) {
      this.#isOver = true;
      if (last.Verdict === 'PASS') this.#hops.pop();
    } else if (judgement.verdict === 'DROP' && this.guess) {
      this.convict(this.guess, `it then stops at ${last.Name}: ${judgement.note ?? ''}`);
      [this.#hops.length, this.#isOver] = [this.guess.place + 1, true];
    } else if (judgement.verdict === 'DROP' && this.#suspect) {
      this.convict(this.#suspect, `it then stops at ${last.Name}: ${judgement.note ?? ''}`);
    } else if (judgement.verdict !== 'UNKNOWN' || last.Verdict !== 'UNKNOWN') {
      this.#record(last, judgement);
    }
    this.#isDiverted ||= judgement.diverts === true;
  }

  /** Ends the walk at an earlier hop, which is the cause of a drop that shows only later. */
  blame(place: number, judgement: Judgement): void {
    if (this.#isOver) return;
    if (!this.#isDiverted && !this.#suspect && !this.guess) this.#hops.length = Math.max(1, place + 1);
    this.amend(judgement);
  }

  suspect(judgement: Judgement): void {
    if (!this.#isOver) this.#suspect ??= { place: this.place, judgement };
  }

  convict({ place, judgement }: Suspect, consequence: string): void {
    const hop = this.#hops[place];
    if (!hop) return;
    if (judgement.verdict === 'DROP') this.#hops.length = place + 1;
    if (hop.Verdict === 'UNKNOWN') hop.Note = undefined;
    this.#record(hop, { ...judgement, note: `${judgement.note ?? ''}; ${consequence}` });
  }

  /** Ends the walk where the packet cannot be followed. The network beneath a tunnel is then taken for granted. */
  leave(note: string): void {
    if (this.#isOver) return;
    if (this.depth > 0) this.hasLeft = true;
    else this.amend(unknown(note));
    this.#isOver = true;
  }

  /** Goes on with an outer packet that has come back into view. */
  resume(): void {
    [this.#isOver, this.hasLeft] = [false, false];
  }

  /** Notes an MTU, which the packet's labels and SRv6 headers count against. */
  narrow(mtu: number, node: GraphNode, overhead = this.packet.overhead ?? 0): void {
    const bytes = mtu - overhead;
    if (!this.#isOver && bytes < (this.narrowest?.bytes ?? Infinity)) this.narrowest = { bytes, node };
  }

  /** Finds the interface that has taken a link down. VPP sets the Linux link of an af_packet down with it. */
  #adminDownPeer(node: GraphNode): Hop | undefined {
    const [parent, isVpp] = [this.traversal.above(node, 'vlan'), isVppInterface(node)];
    const isCause = ({ edge: { Metadata }, far }: Hop): boolean =>
      isAdminDown(node)
        ? Metadata.Type === 'af_packet' && !isVpp && isVppInterface(far)
        : Metadata.Type !== 'af_packet' || isVpp;
    return [...this.traversal.links(node), ...(parent ? [parent] : [])].find(
      (hop) => isAdminDown(hop.far) && !isStale(hop.far) && isCause(hop),
    );
  }

  #record(hop: PathHop, { verdict, note, filtering, code, isUnroutable = false }: Judgement): void {
    const isRepeated = verdict === 'UNKNOWN' && this.#hops.some(({ Note }) => Note?.endsWith(note ?? ''));
    hop.Verdict = worstOf([hop.Verdict, verdict]);
    if (note !== undefined && !isRepeated) hop.Note = hop.Note === undefined ? note : `${hop.Note}; ${note}`;
    if (filtering) hop.ACLs = [...(hop.ACLs ?? []), filtering];
    if (verdict !== 'DROP') return;
    [this.#isOver, this.isUnroutable] = [true, isUnroutable];
    const here = this.context.findings.filter(({ Nodes }) => Nodes.includes(hop.Node));
    const finding =
      here.find(({ Code }) => Code === code) ??
      here.find(({ Breaks }) => Breaks.includes(hop.Node)) ??
      this.context.findings.find(({ Code, Message }) => Code === code && note?.endsWith(Message) === true);
    if (finding) [hop.Finding, hop.Remedy] = [finding.Code, finding.Remedy];
  }
}
