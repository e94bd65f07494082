import { filter, firstValueFrom, fromEvent, merge, NEVER, Observable, type Subscriber, timer } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import { type BackoffTiming, DEFAULT_BACKOFF, retryDelayMs } from '../../client/transport/backoff.js';
import type { Facts, NodeFact } from '../../graph/model/elements.js';
import { ownership } from '../../graph/model/facts.js';
import { messageOf } from '../../graph/util/errors.js';
import { isSameList } from '../../graph/util/lists.js';
import type { ProbeContext } from '../agent/probe.js';
import { ticker } from '../util/ticker.js';
import { type ConnectionFault, VppConnectionError } from '../vpp/api/errors.js';
import { LayoutLearner } from '../vpp/api/learning.js';
import type { VppStats } from '../vpp/error-counters.js';
import { LiveInterfaceIndex } from '../vpp/interface-index.js';
import { amended, asDown, withdrawnTaps } from './amendments.js';
import { SeedLog } from './seed-log.js';
import { runSession, type SessionTiming } from './session.js';
import { type Shortage, shortagesOf, withShortages } from './shortages.js';
import type { VppTarget } from './target.js';
import { vppReading } from './vpp-reading.js';

export type SeedTiming = SessionTiming & BackoffTiming;

export type SeedContext = Pick<
  ProbeContext,
  'collectors' | 'logger' | 'conditions' | 'vpps' | 'patienceMs' | 'countersMs' | 'rpc'
>;

const DEFAULT_TIMING: SeedTiming = {
  ...DEFAULT_BACKOFF,
  pollMs: 3200,
  quietMs: 10,
  longestBurstMs: 1000,
  silenceMs: 250,
  slowMs: 5000,
  deadMs: 60_000,
};

const learners = new WeakMap<SeedContext, LayoutLearner>();

class Seed {
  readonly #target: VppTarget;
  readonly #context: SeedContext;
  readonly #timing: SeedTiming;
  readonly #observer: Subscriber<Observation>;
  readonly #index = new LiveInterfaceIndex();
  readonly #stop = new AbortController();
  readonly #log: SeedLog;
  #lastReport: Facts | undefined;
  /** The reason that VPP is unreachable, while it is. */
  #outage: string | undefined;
  /** True from a change to Linux's taps until a report reflects that change. */
  #linuxLinksChanged = false;
  #fingerprints: readonly string[] = [];
  #failures = 0;
  #shortages: readonly Shortage[] = [];

  constructor(
    target: VppTarget,
    context: SeedContext,
    timing: SeedTiming,
    observer: Subscriber<Observation>,
  ) {
    this.#target = target;
    this.#context = context;
    this.#timing = timing;
    this.#observer = observer;
    this.#log = new SeedLog(target, context);
    observer.add(
      target.changes?.pipe(filter((change) => change === 'linux-links')).subscribe(() => this.#checkTaps()),
    );
    observer.add(
      context.vpps.add({
        id: target.id,
        name: target.name,
        index: this.#index,
        process: () => target.process?.(),
      }),
    );
    if (context.countersMs !== undefined)
      observer.add(ticker(context.countersMs).subscribe(() => this.#count()));
    observer.add(() => {
      this.#stop.abort();
      this.#index.close();
      this.#log.withdraw();
    });
  }

  async run(): Promise<void> {
    const { signal } = this.#stop;
    const newProcess = (this.#target.changes ?? NEVER).pipe(filter((change) => change === 'process'));
    while (!this.#observer.closed) {
      await this.#connect().catch((error: unknown) => this.#lost(error));
      if (signal.aborted) return;
      await firstValueFrom(
        merge(timer(retryDelayMs(this.#failures++, this.#timing)), newProcess, fromEvent(signal, 'abort')),
      );
    }
  }

  async #connect(): Promise<void> {
    const learner = learners.get(this.#context) ?? new LayoutLearner();
    learners.set(this.#context, learner);
    const socket = await this.#target.dial();
    this.#fingerprints = this.#target.fingerprints();
    await runSession(socket, {
      target: this.#target,
      collectors: this.#context.collectors,
      learner,
      index: this.#index,
      timing: this.#timing,
      signal: this.#stop.signal,
      rpc: this.#context.rpc,
      onReport: (facts, disabled) => this.#publishReport(facts, disabled),
      onAmendments: (nodes) => this.#amend(withShortages(nodes, this.#target.id, this.#shortages)),
      needsReport: () => this.#linuxLinksChanged || this.#outage !== undefined,
      onVanished: (name) => this.#log.vanished(name),
      onStall: (reason) => this.#reportUnreachable('silent', reason),
    });
  }

  #publishReport(facts: Facts, disabledCollectors: readonly [string, string][]): void {
    const withdrawn = this.#linuxLinksChanged ? withdrawnTaps(facts.nodes, this.#target.hostContext) : [];
    this.#linuxLinksChanged = withdrawn.length > 0;
    this.#log.watching(disabledCollectors);
    this.#failures = 0;
    // A scan that takes only the first report must see the shortages too.
    if (!this.#lastReport || this.#outage !== undefined) this.#readStats();
    this.#outage = undefined;
    const nodes = withShortages(facts.nodes, this.#target.id, this.#shortages);
    this.#lastReport = amended({ ...facts, nodes }, withdrawn);
    const subject = { root: this.#target.id, fingerprints: this.#fingerprints };
    this.#observer.next({ kind: 'complete', ...this.#lastReport, subject });
  }

  /** Publishes a partial update. Only a full report can end an outage or restore a tap's evidence. */
  #amend(nodes: readonly NodeFact[]): void {
    if (!this.#lastReport || this.#outage !== undefined) return;
    if (this.#linuxLinksChanged && withdrawnTaps(nodes, this.#target.hostContext).length > 0) return;
    this.#lastReport = amended(this.#lastReport, nodes);
    this.#observer.next({ kind: 'change', nodes });
  }

  #count(): void {
    const interfaces = this.#index.all();
    const counters =
      interfaces.length > 0 && this.#outage === undefined ? this.#target.readCounters?.() : undefined;
    if (!counters) return;
    const readings = interfaces.flatMap(({ nodeId, swIfIndex }) => {
      const read = counters[swIfIndex];
      return read ? { id: nodeId, series: `${swIfIndex} ${read.series}`, totals: read.totals } : [];
    });
    const [{ id }, shortages, stats] = [this.#target, this.#shortages, this.#readStats()];
    this.#observer.next({ kind: 'counters', readings, vpp: stats && vppReading(id, stats, this.#index) });
    if (isSameList(shortages, this.#shortages)) return;
    const itself = this.#lastReport?.nodes.filter((node) => node.id === id) ?? [];
    this.#amend(withShortages(itself, id, this.#shortages));
  }

  #readStats(): VppStats | undefined {
    const stats = this.#context.countersMs === undefined ? undefined : this.#target.readStats?.();
    if (stats) this.#shortages = shortagesOf(stats, this.#shortages);
    return stats;
  }

  /**
   * Withdraws outdated tap evidence in the same batch as the Linux change. VPP may be slow to answer, and an unrelated
   * link may already have the old name.
   */
  #checkTaps(): void {
    this.#linuxLinksChanged = true;
    const nodes = withdrawnTaps(this.#lastReport?.nodes ?? [], this.#target.hostContext);
    if (!this.#lastReport || nodes.length === 0) return;
    this.#lastReport = amended(this.#lastReport, nodes);
    const reason = this.#outage;
    this.#observer.next(
      reason === undefined ? { kind: 'change', nodes } : { kind: 'unreachable', reason, nodes },
    );
  }

  #lost(error: unknown): void {
    if (this.#observer.closed) return;
    this.#index.replace([]);
    this.#reportUnreachable(error instanceof VppConnectionError ? error.fault : 'broken', messageOf(error));
  }

  #reportUnreachable(fault: ConnectionFault, cause: string): void {
    const reason = (this.#outage = this.#log.failed(fault, cause));
    if (fault === 'absent' && this.#lastReport) {
      this.#lastReport = amended(this.#lastReport, asDown(this.#lastReport.nodes));
      // From here on the VPP's own node shows the outage, so the condition is cleared.
      this.#log.withdraw();
    }
    const known = this.#lastReport && {
      nodes: this.#lastReport.nodes,
      edges: [ownership(this.#target.ownerId(), this.#target.id)],
    };
    this.#observer.next({ kind: 'unreachable', reason, ...known });
  }
}

/** Watches one VPP for as long as it is subscribed to, and reconnects for ever. */
export function seed(
  target: VppTarget,
  context: SeedContext,
  timing: Partial<SeedTiming> = {},
): Observable<Observation> {
  return new Observable((observer) => {
    observer.next({ kind: 'pending' });
    const { patienceMs: slowMs = DEFAULT_TIMING.slowMs } = context;
    const timeouts = { slowMs, deadMs: Math.max(DEFAULT_TIMING.deadMs, slowMs) };
    new Seed(target, context, { ...DEFAULT_TIMING, ...timeouts, ...timing }, observer)
      .run()
      .catch((error: unknown) => observer.error(error));
  });
}
