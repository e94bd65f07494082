import { filter, firstValueFrom, fromEvent, merge, NEVER, Observable, type Subscriber, timer } from 'rxjs';
import { messageOf } from '../../graph/errors.js';
import type { Facts } from '../../graph/model.js';
import { type BackoffTiming, DEFAULT_BACKOFF, retryDelayMs } from '../backoff.js';
import type { Observation } from '../observation.js';
import type { ProbeContext } from '../probe.js';
import { type ConnectionFault, VppConnectionError } from './api/errors.js';
import { LayoutLearner } from './api/learning.js';
import { asDown } from './as-down.js';
import { LiveInterfaceIndex } from './interface-index.js';
import { runSession, type SessionTiming } from './session.js';
import type { VppTarget } from './target.js';

export type SeedTiming = SessionTiming & BackoffTiming;

export type SeedContext = Pick<ProbeContext, 'collectors' | 'logger' | 'notices' | 'vpps'>;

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
  readonly #label: string;
  /** The kinds of fault that the present outage has been reported for. */
  readonly #reported = new Set<string>();
  readonly #reportedCollectors = new Set<string>();
  #lastPicture: Facts | undefined;
  #fingerprints: readonly string[] = [];
  #failures = 0;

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
    this.#label = `VPP ${target.name} at ${target.socketPath}`;
    observer.add(context.vpps.add({ id: target.id, name: target.name, index: this.#index }));
    observer.add(() => {
      this.#stop.abort();
      this.#index.close();
      context.notices.clear(target.id);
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
      onPicture: (facts, disabled) => this.#saw(facts, disabled),
      onStall: (reason) => this.#cannotLook('silent', reason),
    });
  }

  #saw(facts: Facts, disabledCollectors: readonly [string, string][]): void {
    const { logger, notices } = this.#context;
    if (this.#reported.size > 0) logger.info(`${this.#label} answers again`);
    this.#reported.clear();
    notices.clear(this.#target.id);
    for (const [name, reason] of disabledCollectors) {
      if (!this.#reportedCollectors.has(name))
        logger.warn(`${this.#label}: collector ${name} is off: ${reason}`);
      this.#reportedCollectors.add(name);
    }
    this.#failures = 0;
    this.#lastPicture = facts;
    this.#observer.next({
      kind: 'complete',
      ...facts,
      subject: { root: this.#target.id, fingerprints: this.#fingerprints },
    });
  }

  #lost(error: unknown): void {
    if (this.#observer.closed) return;
    this.#index.replace([]);
    this.#cannotLook(error instanceof VppConnectionError ? error.fault : 'broken', messageOf(error));
  }

  #cannotLook(fault: ConnectionFault, cause: string): void {
    const { notices } = this.#context;
    const isExplained = fault === 'denied' && this.#target.explainDenial?.() === true;
    const reason = `cannot watch ${this.#label}: ${cause}`;
    // A VPP that dies first closes the connection and is then absent, which is one piece of news.
    const news = fault === 'closed' ? 'absent' : fault;
    if (!this.#reported.has(news) && !isExplained) {
      notices.clear(this.#target.id);
      notices.raise(this.#target.id, reason);
    }
    this.#reported.add(news);
    const down = fault === 'absent' && this.#lastPicture ? asDown(this.#lastPicture.nodes) : undefined;
    // From here on the VPP's own node tells of it.
    if (down) notices.clear(this.#target.id);
    this.#observer.next({ kind: 'unreachable', reason, nodes: down ?? [] });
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
    new Seed(target, context, { ...DEFAULT_TIMING, ...timing }, observer)
      .run()
      .catch((error: unknown) => observer.error(error));
  });
}
