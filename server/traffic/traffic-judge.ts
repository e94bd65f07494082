import type { DropClass } from '../../graph/drops/reasons.js';
import { isDown } from '../../graph/model/elements.js';
import type { JournalRecord, TrafficVerdict } from '../../graph/model/journal.js';
import type { GraphReader } from '../../graph/store/store.js';
import { Traversal } from '../../graph/traversal/traversal.js';
import { jsonEqual, leavesOf, member } from '../../graph/util/json.js';
import type { DropRates, InterfaceDrops } from './drop-rates.js';
import { SharedSegments } from './shared-segments.js';
import type { Sample, Traffic } from './traffic.js';

/** A symptom must last this long before it becomes a verdict. */
const SUSTAINED_MS = 10_000;
/** Fewer packets than this may be control traffic. The verdict ends once the sender has been quiet for this long. */
const ONE_WAY = { packets: 10, quietMs: 15_000 };
/** VPP counts another host's broadcast as a drop, and a busy LAN has hundreds a second. */
const DROPS = { perSecond: 10, perSecondOnSharedSegment: 1000, share: 0.01, quietMs: 5000 };
/** Fewer drops count if their reason shows a loss. A flow of two packets a second may put three in a reading. */
const TOTAL_LOSS = { perSecond: 1.4, share: 0.5 };
const MAX_COUNTERS_NAMED = 3;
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

function rateOf(explained: readonly InterfaceDrops[], wanted: DropClass, isIngress: boolean): number {
  return explained.reduce(
    (sum, each) => sum + (each.class === wanted && each.isIngress === isIngress ? each.perSecond : 0),
    0,
  );
}

/** Turns counters into verdicts. A verdict keeps the figures that it was reached on, so that it is recorded once. */
export class TrafficJudge {
  readonly #traffic: Traffic;
  readonly #traversal: Traversal;
  readonly #drops: DropRates | undefined;
  readonly #segments: SharedSegments;
  readonly #lastReceived = new Map<string, number>();
  readonly #unanswered = new Map<string, Unanswered>();
  readonly #dropping = new Map<string, Streak>();
  #recorded = new Map<string, TrafficVerdict[]>();

  constructor(traffic: Traffic, graph: GraphReader, drops?: DropRates) {
    this.#traffic = traffic;
    this.#traversal = new Traversal(graph);
    this.#drops = drops;
    this.#segments = new SharedSegments(this.#traversal);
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

  /** `explained` are the drops that VPP's error counters put on the interface. */
  #isDropping({ id, counted, start, last }: Sample, explained: readonly InterfaceDrops[]): boolean {
    const perSecond = (count: number): number => (count * 1000) / (last - start);
    const [lost, unsent] = [rateOf(explained, 'loss', true), rateOf(explained, 'loss', false)];
    const isTotal = (rate: number, packets: number): boolean =>
      rate >= Math.max(TOTAL_LOSS.perSecond, TOTAL_LOSS.share * perSecond(packets));
    if (isTotal(lost, counted.RxPackets) || isTotal(unsent, counted.TxPackets)) return true;
    const drops = Math.max(
      0,
      perSecond(counted.RxDropped + counted.TxDropped) - rateOf(explained, 'filtered', true),
    );
    const errors = perSecond(counted.RxErrors + counted.TxErrors);
    const least = Math.max(DROPS.perSecond, DROPS.share * perSecond(counted.RxPackets + counted.TxPackets));
    if (drops + errors < least) return false;
    const mayBeBroadcasts =
      errors < DROPS.perSecond && lost < least && drops < DROPS.perSecondOnSharedSegment;
    return !mayBeBroadcasts || !this.#segments.hearsOtherHosts(id, last);
  }

  #noteDrops(sample: Sample): void {
    const { id, counted, start, last } = sample;
    const explained = this.#drops?.on(id) ?? [];
    if (!this.#isDropping(sample, explained)) return;
    const streak = this.#dropping.get(id) ?? { since: start, last, packets: 0 };
    streak.last = last;
    // A driver may count what it cannot send only under its own error counter.
    const unsent = (rateOf(explained, 'loss', false) * (last - start)) / 1000;
    const [drops, errors] = [
      Math.max(counted.RxDropped + counted.TxDropped, unsent),
      counted.RxErrors + counted.TxErrors,
    ];
    streak.packets += drops + errors;
    this.#dropping.set(id, streak);
    const ms = last - streak.since;
    // A streak outlasts quiet readings, so a few packets now and then must not add up to a verdict.
    if (ms < SUSTAINED_MS || streak.packets < (TOTAL_LOSS.perSecond * ms) / 1000) return;
    const counters = explained
      .filter((each) => each.class !== 'filtered')
      .sort((a, b) => b.perSecond - a.perSecond)
      .map(({ counter }) => counter);
    const [named] = (streak.verdict?.code === 'drops-rising' ? streak.verdict.counters : undefined) ?? [];
    // A verdict stands until another reason has taken the place of the one that it names first.
    if (streak.verdict && (counters.length === 0 || (named !== undefined && counters.includes(named))))
      return;
    const perSecond = (count: number): number => Math.round((count * 1000) / (last - start));
    streak.verdict = {
      code: 'drops-rising',
      drops: perSecond(drops),
      errors: perSecond(errors),
      packets: perSecond(counted.RxPackets + counted.TxPackets),
      ...(counters.length > 0 && { counters: counters.slice(0, MAX_COUNTERS_NAMED) }),
    };
  }
}
