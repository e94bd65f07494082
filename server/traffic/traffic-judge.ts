import { type DropClass, reasonOf } from '../../graph/drops/reasons.js';
import { BUILT_IN_KINDS } from '../../graph/kinds/table.js';
import type { Commit } from '../../graph/model/commit.js';
import { isDown } from '../../graph/model/elements.js';
import type { JournalRecord, TrafficVerdict } from '../../graph/model/journal.js';
import type { KindTable } from '../../graph/model/kinds.js';
import type { GraphReader } from '../../graph/store/store.js';
import { attaches } from '../../graph/traversal/interfaces.js';
import { mayBeForSwitch, solePeerOf } from '../../graph/traversal/sole-peer.js';
import { Traversal } from '../../graph/traversal/traversal.js';
import { jsonEqual, leavesOf, member } from '../../graph/util/json.js';
import type { DropRates, InterfaceDrops } from './drop-rates.js';
import { reconfiguredBy, scopeOf } from './scope.js';
import { SharedSegments } from './shared-segments.js';
import type { Sample, Traffic } from './traffic.js';

/** Drops must last this long before they become a verdict. */
const SUSTAINED_MS = 10_000;
/**
 * The two ends of a link are not read at the same moment, so a peer must miss packets in several of the sender's
 * readings. A sender that has been quiet for `quietMs` starts afresh.
 */
const ONE_WAY = { packets: 7, readings: 3, sustainedMs: 7000, quietMs: 15_000 };
/** VPP counts another host's broadcast as a drop, and a busy LAN has hundreds a second. */
const DROPS = { perSecond: 10, perSecondOnSharedSegment: 1000, share: 0.01, quietMs: 5000 };
/**
 * Fewer drops count if their reason shows a loss. A flow of two packets a second may put three in a reading. One a
 * second is enough if no stray packet has that reason.
 */
const TOTAL_LOSS = { perSecond: 1.4, perSecondIfCertain: 0.7, share: 0.5 };
/** A total loss that strays may have caused outlasts them only for this long. */
const DOUBTFUL_LOSS_STANDS_MS = 600_000;
const NEIGHBOUR_PACKETS = 1;
const MAX_COUNTERS_NAMED = 3;
/** A reading that arrives this soon after a change may have been taken before it. */
const SKEW_MS = 5000;

interface Streak {
  readonly since: number;
  /** When the symptom last showed. */
  last: number;
  packets: number;
  verdict?: TrafficVerdict;
  /** The IDs of what the verdict rests on, and when any of that was last reconfigured. */
  scope?: readonly string[];
  changedAt?: number;
}

interface Unanswered extends Streak {
  readonly peer: string;
  readings: number;
}

interface Dropping extends Streak {
  /** True if the drops are on the way in. */
  isIngress: boolean;
  /** The packets that have got through since the symptom last showed. */
  passed: number;
}

/** True for a reason that spares no destination, and that no other host's traffic causes. */
function isCertain(counter: string): boolean {
  const reason = reasonOf(counter);
  return reason.class === 'loss' && reason.isSelective !== true;
}

function leastRateOf(explained: readonly InterfaceDrops[]): number {
  const losses = explained.filter((each) => each.class === 'loss');
  const isAllCertain = losses.length > 0 && losses.every(({ counter }) => isCertain(counter));
  return isAllCertain ? TOTAL_LOSS.perSecondIfCertain : TOTAL_LOSS.perSecond;
}

function isUnchanged({ last, changedAt = -Infinity }: Streak): boolean {
  return changedAt < last - SKEW_MS;
}

function rateOf(explained: readonly InterfaceDrops[], wanted: DropClass, isIngress: boolean): number {
  return explained.reduce(
    (sum, each) => sum + (each.class === wanted && each.isIngress === isIngress ? each.perSecond : 0),
    0,
  );
}

function outlastsQuiet(streak: Dropping, quietMs: number): boolean {
  const { verdict, passed } = streak;
  if (verdict?.code !== 'drops-rising' || verdict.isTotal !== true || passed > 0 || !isUnchanged(streak))
    return false;
  return quietMs <= DOUBTFUL_LOSS_STANDS_MS || verdict.counters?.slice(0, 1).some(isCertain) === true;
}

function passedIn(
  { counted, start, last }: Sample,
  explained: readonly InterfaceDrops[],
  isIngress: boolean,
): number {
  if (isIngress) return Math.max(0, counted.RxPackets - counted.RxDropped - counted.RxErrors);
  const unsent = Math.round((rateOf(explained, 'loss', false) * (last - start)) / 1000);
  return Math.max(0, counted.TxPackets - Math.max(unsent, counted.TxDropped + counted.TxErrors));
}

/**
 * Turns counters into verdicts. A verdict keeps the figures that it was reached on, so that it is recorded once. One of
 * total loss stands while the sender is quiet, until packets get through or the configuration changes.
 */
export class TrafficJudge {
  readonly #traffic: Traffic;
  readonly #traversal: Traversal;
  readonly #drops: DropRates | undefined;
  readonly #segments: SharedSegments;
  readonly #lastReceived = new Map<string, number>();
  readonly #unanswered = new Map<string, Unanswered>();
  readonly #dropping = new Map<string, Dropping>();
  #recorded = new Map<string, TrafficVerdict[]>();

  constructor(traffic: Traffic, graph: GraphReader, drops?: DropRates, kinds: KindTable = BUILT_IN_KINDS) {
    this.#traffic = traffic;
    this.#traversal = new Traversal(graph, undefined, undefined, kinds);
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

  noteCommit(commit: Pick<Commit, 'nodes' | 'revised' | 'edges'>, now: number): void {
    if (this.#recorded.size === 0) return;
    const changed = reconfiguredBy(commit, this.#traversal);
    if (changed.size === 0) return;
    for (const streaks of [this.#unanswered, this.#dropping])
      for (const streak of streaks.values())
        if (streak.scope?.some((id) => changed.has(id)) === true) streak.changedAt = now;
  }

  forget(id: string): void {
    for (const table of [this.#lastReceived, this.#unanswered, this.#dropping]) table.delete(id);
  }

  /** Returns a record of the verdicts that changed since the last call. `judged` includes other servers' verdicts. */
  takeRecord(now: number, judged: Iterable<string> = []): JournalRecord | undefined {
    for (const id of judged)
      if (!this.#recorded.has(id) && (this.#traffic.lastSampleOf(id) ?? !this.#traversal.node(id)))
        this.#recorded.set(id, []);
    const standing = new Map<string, TrafficVerdict[]>();
    const stand = (id: string, { verdict }: Streak, isQuiet: boolean): void => {
      if (verdict)
        standing.set(id, [...(standing.get(id) ?? []), isQuiet ? { ...verdict, isQuiet } : verdict]);
    };
    for (const [id, streak] of this.#unanswered) {
      if (!this.#isUnanswered(id, streak, now)) this.#unanswered.delete(id);
      else stand(id, this.#judgeSilence(id, streak), now - streak.last > ONE_WAY.quietMs);
    }
    for (const [id, streak] of this.#dropping) {
      // Only readings can show that drops have ended. Without any, the verdict waits until its source is found stale.
      const quietMs = (this.#traffic.lastSampleOf(id)?.last ?? now) - streak.last;
      const isQuiet = quietMs > DROPS.quietMs;
      if (isQuiet && !outlastsQuiet(streak, quietMs)) this.#dropping.delete(id);
      else stand(id, streak, isQuiet);
    }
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
      ? this.#traversal.links(node).filter(({ edge }) => !attaches(edge) && edge.Metadata.Type !== 'linux-cp')
      : [];
    const [wire, another] = wires;
    if (node && !wire) return solePeerOf(node, this.#traversal)?.peer.ID;
    const isHub =
      leavesOf(member(node?.Metadata.Tunnel, 'Peers')).length > 1 ||
      (node !== undefined && this.#traversal.kinds.of(node)?.tunnel?.hasUnreadPeers?.(node) === true);
    return node && wire && !another && !isHub && !isDown(node) && !isDown(wire.far) ? wire.far.ID : undefined;
  }

  #mayBeForSwitch(id: string, packets: number): boolean {
    const node = this.#traversal.node(id);
    return (
      node !== undefined && mayBeForSwitch(node, packets) && solePeerOf(node, this.#traversal) !== undefined
    );
  }

  #isUnanswered(id: string, streak: Unanswered, now: number): boolean {
    const { peer, since, last, verdict } = streak;
    const hasReceived = (this.#lastReceived.get(peer) ?? -Infinity) > since;
    const isCounted = this.#traffic.lastSampleOf(peer) !== undefined;
    const isCurrent = now - last <= ONE_WAY.quietMs || (verdict !== undefined && isUnchanged(streak));
    return !hasReceived && isCounted && isCurrent && this.#peerOf(id) === peer;
  }

  #noteSending({ id, counted, start, last }: Sample): void {
    const known = this.#unanswered.get(id);
    const peer = this.#peerOf(id);
    if (peer === undefined || this.#mayBeForSwitch(id, counted.TxPackets)) return;
    const streak =
      known && this.#isUnanswered(id, known, last)
        ? known
        : { peer, since: start, last, packets: 0, readings: 0 };
    streak.last = last;
    streak.packets += counted.TxPackets;
    streak.readings++;
    if (this.#isUnanswered(id, streak, last)) this.#unanswered.set(id, streak);
    else this.#unanswered.delete(id);
  }

  #judgeSilence(id: string, streak: Unanswered): Unanswered {
    const { peer, since, last, packets, readings } = streak;
    if (streak.verdict || packets < ONE_WAY.packets || readings < ONE_WAY.readings) return streak;
    if (Math.min(last, this.#traffic.lastSampleOf(peer)?.last ?? 0) - since < ONE_WAY.sustainedMs)
      return streak;
    streak.verdict = { code: 'traffic-one-way', peer, packets, seconds: Math.round((last - since) / 1000) };
    streak.scope = scopeOf(id, this.#traversal);
    return streak;
  }

  /** `explained` are the drops that VPP's error counters put on the interface. */
  #isDropping({ id, counted, start, last }: Sample, explained: readonly InterfaceDrops[]): boolean {
    const perSecond = (count: number): number => (count * 1000) / (last - start);
    const [lost, unsent] = [rateOf(explained, 'loss', true), rateOf(explained, 'loss', false)];
    const isTotal = (rate: number, packets: number): boolean =>
      rate >= Math.max(leastRateOf(explained), TOTAL_LOSS.share * perSecond(packets));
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
    const known = this.#dropping.get(id);
    if (!this.#isDropping(sample, explained)) {
      if (known) known.passed += passedIn(sample, explained, known.isIngress);
      return;
    }
    const streak = known ?? { since: start, last, packets: 0, isIngress: true, passed: 0 };
    streak.last = last;
    streak.isIngress = rateOf(explained, 'loss', false) <= rateOf(explained, 'loss', true);
    const passed = passedIn(sample, explained, streak.isIngress);
    streak.passed = 0;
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
    if (!streak.verdict && (ms < SUSTAINED_MS || streak.packets < (leastRateOf(explained) * ms) / 1000))
      return;
    const counters = explained
      .filter((each) => each.class !== 'filtered')
      .sort((a, b) => b.perSecond - a.perSecond)
      .map(({ counter }) => counter);
    const former = streak.verdict?.code === 'drops-rising' ? streak.verdict : undefined;
    const [named] = former?.counters ?? [];
    // Neighbour discovery gets through where nothing else does, and must not change the verdict each time.
    const isTotal =
      explained.some((each) => each.class === 'loss') &&
      passed <= (former?.isTotal === true ? NEIGHBOUR_PACKETS : 0);
    // A verdict stands until another reason has taken the place of the one that it names first.
    const isSameReason = counters.length === 0 || (named !== undefined && counters.includes(named));
    if (former && isSameReason && (counters.length === 0 || isTotal === (former.isTotal ?? false))) return;
    const perSecond = (count: number): number => Math.round((count * 1000) / (last - start));
    streak.scope = scopeOf(id, this.#traversal);
    streak.verdict = {
      code: 'drops-rising',
      drops: perSecond(drops),
      errors: perSecond(errors),
      packets: perSecond(counted.RxPackets + counted.TxPackets),
      ...(counters.length > 0 && { counters: counters.slice(0, MAX_COUNTERS_NAMED) }),
      ...(isTotal && { isTotal }),
    };
  }
}
