import { isDown } from '../../graph/model/elements.js';
import type { JournalRecord, TrafficVerdict } from '../../graph/model/journal.js';
import type { GraphReader } from '../../graph/store/store.js';
import { flood, frameAt } from '../../graph/traversal/l2-flood.js';
import { Traversal } from '../../graph/traversal/traversal.js';
import { jsonEqual, leavesOf, member } from '../../graph/util/json.js';
import type { Sample, Traffic } from './traffic.js';

/** A symptom must last this long before it becomes a verdict. */
const SUSTAINED_MS = 10_000;
/** Fewer packets than this may be control traffic. The verdict ends once the sender has been quiet for this long. */
const ONE_WAY = { packets: 10, quietMs: 15_000 };
/** VPP counts another host's broadcast as a drop, and a busy LAN has hundreds a second. */
const DROPS = { perSecond: 10, perSecondOnSharedSegment: 1000, share: 0.01, quietMs: 5000 };
/** The two ends of a link are not read at the same moment. */
const SKEW_MS = 5000;

interface Streak {
  readonly since: number;
  last: number;
  packets: number;
  verdict?: TrafficVerdict;
}

interface Unanswered extends Streak {
  readonly peer: string;
}

/** Turns counters into verdicts. A verdict keeps the figures that it was reached on, so that it is recorded once. */
export class TrafficJudge {
  readonly #traffic: Traffic;
  readonly #traversal: Traversal;
  readonly #lastReceived = new Map<string, number>();
  readonly #unanswered = new Map<string, Unanswered>();
  readonly #dropping = new Map<string, Streak>();
  #recorded = new Map<string, TrafficVerdict[]>();

  constructor(traffic: Traffic, graph: GraphReader) {
    this.#traffic = traffic;
    this.#traversal = new Traversal(graph);
  }

  observe(samples: readonly Sample[]): void {
    for (const { id, counted, last } of samples)
      if (counted.RxPackets + counted.RxDropped + counted.RxErrors > 0) this.#lastReceived.set(id, last);
    for (const sample of samples) {
      if (sample.counted.TxPackets > 0) this.#noteSending(sample);
      this.#noteDrops(sample);
    }
  }

  forget(id: string): void {
    for (const table of [this.#lastReceived, this.#unanswered, this.#dropping]) table.delete(id);
  }

  /** Returns a record of the verdicts that changed since the last call. `judged` includes other servers' verdicts. */
  takeRecord(now: number, judged: Iterable<string> = []): JournalRecord | undefined {
    for (const id of judged)
      if (!this.#recorded.has(id) && (this.#traffic.lastSampleOf(id) ?? !this.#traversal.node(id)))
        this.#recorded.set(id, []);
    for (const [id, streak] of this.#unanswered)
      if (!this.#isUnanswered(id, streak, now)) this.#unanswered.delete(id);
    // Only readings can show that drops have ended. Without any, the verdict waits until its source is found stale.
    for (const [id, { last }] of this.#dropping)
      if ((this.#traffic.lastSampleOf(id)?.last ?? now) - last > DROPS.quietMs) this.#dropping.delete(id);
    const standing = new Map<string, TrafficVerdict[]>();
    for (const [id, { verdict }] of [...this.#unanswered, ...this.#dropping])
      if (verdict) standing.set(id, [...(standing.get(id) ?? []), verdict]);
    const changed = [...new Set([...standing.keys(), ...this.#recorded.keys()])].filter(
      (id) => !jsonEqual(standing.get(id), this.#recorded.get(id)),
    );
    this.#recorded = standing;
    if (changed.length === 0) return undefined;
    return { kind: 'traffic', nodes: changed.map((node) => ({ node, verdicts: standing.get(node) ?? [] })) };
  }

  /** The one interface that must receive what this one sends. An af_packet's Linux link sends it too, and a hub's peers share it. */
  #peerOf(id: string): string | undefined {
    const node = this.#traversal.node(id);
    const wires = node
      ? this.#traversal
          .links(node)
          .filter(({ edge }) => edge.Metadata.Type !== 'af_packet' && edge.Metadata.Type !== 'linux-cp')
      : [];
    const [wire, another] = wires;
    const isHub = leavesOf(member(node?.Metadata.Tunnel, 'Peers')).length > 1;
    return node && wire && !another && !isHub && !isDown(node) && !isDown(wire.far) ? wire.far.ID : undefined;
  }

  #isUnanswered(id: string, { peer, since, last }: Unanswered, now: number): boolean {
    const hasReceived = (this.#lastReceived.get(peer) ?? -Infinity) >= since - SKEW_MS;
    const isCounted = this.#traffic.lastSampleOf(peer) !== undefined;
    return !hasReceived && isCounted && now - last <= ONE_WAY.quietMs && this.#peerOf(id) === peer;
  }

  #noteSending({ id, counted, start, last }: Sample): void {
    const peer = this.#unanswered.get(id)?.peer ?? this.#peerOf(id);
    if (peer === undefined) return;
    const streak = this.#unanswered.get(id) ?? { peer, since: start, last, packets: 0 };
    streak.last = last;
    streak.packets += counted.TxPackets;
    if (!this.#isUnanswered(id, streak, last)) {
      this.#unanswered.delete(id);
      return;
    }
    this.#unanswered.set(id, streak);
    const peerSeenUntil = Math.min(last, this.#traffic.lastSampleOf(peer)?.last ?? 0);
    if (streak.packets >= ONE_WAY.packets && peerSeenUntil - streak.since >= SUSTAINED_MS)
      streak.verdict ??= {
        code: 'traffic-one-way',
        peer,
        packets: streak.packets,
        seconds: Math.round((last - streak.since) / 1000),
      };
  }

  /** True if the interface's L2 segment has a bridge, or a link that leaves the graph. */
  #hearsOtherHosts(id: string): boolean {
    const node = this.#traversal.node(id);
    return flood(node ? [frameAt(node, 'out')] : [], this.#traversal, false).some(
      ({ node: { Metadata }, way, isLast }) =>
        Metadata.Type === 'bridge' || Metadata.Type === 'bridgedomain' || (way === 'out' && isLast),
    );
  }

  #noteDrops({ id, counted, start, last }: Sample): void {
    const perSecond = (count: number): number => (count * 1000) / (last - start);
    const [drops, errors] = [counted.RxDropped + counted.TxDropped, counted.RxErrors + counted.TxErrors];
    const packets = counted.RxPackets + counted.TxPackets;
    if (perSecond(drops + errors) < DROPS.perSecond || drops + errors < DROPS.share * packets) return;
    const mayBeBroadcasts =
      perSecond(errors) < DROPS.perSecond && perSecond(drops) < DROPS.perSecondOnSharedSegment;
    if (mayBeBroadcasts && this.#hearsOtherHosts(id)) return;
    const streak = this.#dropping.get(id) ?? { since: start, last, packets: 0 };
    streak.last = last;
    this.#dropping.set(id, streak);
    if (last - streak.since < SUSTAINED_MS) return;
    const [dropRate = 0, errorRate = 0, packetRate = 0] = [drops, errors, packets].map((count) =>
      Math.round(perSecond(count)),
    );
    streak.verdict ??= { code: 'drops-rising', drops: dropRate, errors: errorRate, packets: packetRate };
  }
}
