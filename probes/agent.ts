import {
  defer,
  filter,
  firstValueFrom,
  fromEvent,
  type Observable,
  of,
  startWith,
  Subscription,
  takeUntil,
  tap,
  timer,
} from 'rxjs';
import { messageOf } from '../graph/errors.js';
import { hostId } from '../graph/ids.js';
import type { Logger } from '../graph/logger.js';
import type { PublisherIdentity } from '../graph/records.js';
import type { Machine } from './host/machine.js';
import { Notices } from './notices.js';
import type { Probe, ProbeContext } from './probe.js';
import { Publisher } from './publisher.js';
import { Uplink, type UplinkOptions } from './uplink.js';
import type { VppCollector } from './vpp/collector.js';
import { WatchedVpps } from './vpp/watched-vpps.js';

export interface AgentOptions {
  readonly identity: PublisherIdentity;
  readonly probes: readonly Probe[];
  readonly collectors: readonly VppCollector[];
  readonly logger: Logger;
  readonly patienceMs?: number | undefined;
  readonly openMachine?: ((host: string, notices: Notices) => Machine) | undefined;
}

/** Past this, the first snapshot leaves without the sources that are yet to answer. */
const FIRST_SNAPSHOT_WAIT_MS = 7000;

/** Runs a set of probes as one publisher. A sidecar is an agent with one VPP and no machine. */
export class Agent {
  readonly identity: PublisherIdentity;
  readonly publisher = new Publisher();
  readonly #context: ProbeContext;
  readonly #running = new Subscription();

  constructor({ identity, probes, collectors, logger, patienceMs, openMachine }: AgentOptions) {
    const { site, host } = identity;
    const [notices, stop, id] = [new Notices(logger), new AbortController(), hostId(site, host)];
    const machine = openMachine?.(id, notices);
    this.identity = identity;
    this.#context = {
      site,
      host,
      hostId: id,
      logger,
      notices,
      machine,
      vpps: new WatchedVpps(),
      collectors,
      patienceMs,
      signal: stop.signal,
    };
    for (const probe of probes) this.publisher.observe(probe, { kind: 'pending' });
    for (const probe of probes) this.#run(probe);
    this.#running.add(() => stop.abort());
  }

  /** Resolves when every source has answered, or the time is up, to the names of those that have not. */
  async settled(timeoutMs: number): Promise<string[]> {
    const allAnswered = this.publisher.changes.pipe(
      startWith(undefined),
      filter(() => this.publisher.pending.length === 0),
      takeUntil(timer(timeoutMs)),
      takeUntil(this.#stopped()),
    );
    await firstValueFrom(allAnswered, { defaultValue: undefined });
    return this.publisher.pending;
  }

  /**
   * Waits for a whole picture first. Were sources to return one by one after a restart, the fresh would beat
   * the stale in an ambiguous bucket, and show a link that does not exist.
   */
  publishTo(options: Omit<UplinkOptions, 'identity' | 'logger'>): void {
    void this.settled(FIRST_SNAPSHOT_WAIT_MS).then(() => {
      if (this.#running.closed) return;
      const uplink = new Uplink(this.publisher, {
        ...options,
        identity: this.identity,
        logger: this.#context.logger,
      });
      this.#running.add(() => uplink.close());
    });
  }

  close(): void {
    this.#running.unsubscribe();
  }

  #stopped(): Observable<unknown> {
    const { signal } = this.#context;
    return signal.aborted ? of(undefined) : fromEvent(signal, 'abort');
  }

  #run(probe: Probe): void {
    const observing = defer(() => probe.observe(this.#context))
      .pipe(tap((observation) => this.publisher.observe(probe, observation)))
      .subscribe({
        error: (error: unknown) => {
          const message = `probe ${probe.name} failed and is turned off: ${messageOf(error)}`;
          this.#context.notices.raise(`probe ${probe.name}`, message);
          this.publisher.fail(probe, message);
        },
        complete: () => {
          if (this.publisher.pending.includes(probe.name)) this.publisher.observe(probe, { kind: 'gone' });
        },
      });
    this.#running.add(observing);
  }
}
