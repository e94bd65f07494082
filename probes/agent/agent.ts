import {
  defer,
  filter,
  firstValueFrom,
  fromEvent,
  type Observable,
  of,
  race,
  startWith,
  Subscription,
  takeUntil,
  tap,
  timer,
} from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import { Publisher } from '../../client/publishing/publisher.js';
import { Uplink, type UplinkOptions } from '../../client/publishing/uplink.js';
import { hostId } from '../../graph/model/ids.js';
import type { PublisherIdentity } from '../../graph/model/journal.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import { AgentRpc } from '../util/agent-rpc.js';
import { Conditions } from '../util/conditions.js';
import type { VppCollector } from '../vpp/collector.js';
import { WatchedVpps } from '../vpp/watched-vpps.js';
import type { Probe, ProbeContext } from './probe.js';

export interface AgentOptions {
  readonly identity: PublisherIdentity;
  readonly probes: readonly Probe[];
  readonly collectors: readonly VppCollector[];
  readonly logger: Logger;
  readonly patienceMs?: number | undefined;
  /** How often to read counters. By default they are not read. */
  readonly countersMs?: number | undefined;
  /** These publishers also receive every observation, each on behalf of another consumer. */
  readonly furtherPublishers?: readonly Publisher[] | undefined;
  readonly openScanner?: ((host: string, conditions: Conditions) => ProcScanner) | undefined;
  /** @deprecated Use `openScanner`. */
  readonly openMachine?: ((host: string, conditions: Conditions) => ProcScanner) | undefined;
}

/** After this long, the first snapshot is sent without the sources that have not answered. */
const FIRST_SNAPSHOT_WAIT_MS = 7000;

/** Runs a set of probes as one publisher. A sidecar is an agent with one VPP and no proc scanner. */
export class Agent {
  readonly identity: PublisherIdentity;
  readonly publisher = new Publisher();
  readonly rpc = new AgentRpc();
  /** @deprecated Use `rpc`. */
  readonly inquiries = this.rpc;
  readonly #publishers: readonly Publisher[];
  readonly #context: ProbeContext;
  readonly #running = new Subscription();
  readonly #probing = new Subscription();
  #uplink: Uplink | undefined;

  constructor({
    identity,
    probes,
    collectors,
    logger,
    patienceMs,
    countersMs,
    furtherPublishers = [],
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- Released programs pass this option.
    openMachine,
    openScanner = openMachine,
  }: AgentOptions) {
    const { site, host } = identity;
    const [conditions, stop, id] = [new Conditions(logger), new AbortController(), hostId(site, host)];
    const scanner = openScanner?.(id, conditions);
    this.identity = identity;
    this.#publishers = [this.publisher, ...furtherPublishers];
    this.#context = {
      site,
      host,
      hostId: id,
      logger,
      conditions,
      scanner,
      vpps: new WatchedVpps(),
      collectors,
      patienceMs,
      countersMs,
      rpc: this.rpc,
      signal: stop.signal,
      /* eslint-disable @typescript-eslint/no-deprecated -- Released probes read these fields. */
      notices: conditions,
      machine: scanner,
      inquiries: this.rpc,
      /* eslint-enable @typescript-eslint/no-deprecated */
    };
    for (const probe of probes) this.#observe(probe, { kind: 'pending' });
    for (const probe of probes) this.#run(probe);
    this.#running.add(this.#probing);
    this.#running.add(() => stop.abort());
  }

  /**
   * Waits until every source has answered or the timeout passes. Resolves to the names of the sources that have not
   * answered.
   */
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
   * Calls `start` once every source has answered, and calls its result when the agent closes. If sources were published
   * one by one after a restart, a fresh end would beat a stale one in an ambiguous bucket, and show a link that does
   * not exist.
   */
  onceSynced(start: () => () => void): void {
    void this.settled(FIRST_SNAPSHOT_WAIT_MS).then(() => {
      if (!this.#running.closed) this.#running.add(start());
    });
  }

  /** @deprecated Use `onceSynced`. */
  onceWhole(start: () => () => void): void {
    this.onceSynced(start);
  }

  publishTo(options: Omit<UplinkOptions, 'identity' | 'logger'>): void {
    this.onceSynced(() => {
      const uplink = new Uplink(this.publisher, {
        ...options,
        identity: this.identity,
        logger: this.#context.logger,
        inquire: (question) => this.rpc.answer(question),
      });
      this.#uplink = uplink;
      return () => uplink.close();
    });
  }

  /** Stops the probes, and tells the server that all they saw is gone. */
  async withdraw(timeoutMs: number): Promise<void> {
    this.#probing.unsubscribe();
    for (const publisher of this.#publishers) publisher.withdrawAll();
    if (this.#uplink) await firstValueFrom(race(this.#uplink.settled(), timer(timeoutMs)));
  }

  close(): void {
    this.#running.unsubscribe();
  }

  #stopped(): Observable<unknown> {
    const { signal } = this.#context;
    return signal.aborted ? of(undefined) : fromEvent(signal, 'abort');
  }

  #observe(probe: Probe, observation: Observation): void {
    for (const publisher of this.#publishers) publisher.observe(probe, observation);
  }

  #run(probe: Probe): void {
    const observing = defer(() => probe.observe(this.#context))
      .pipe(tap((observation) => this.#observe(probe, observation)))
      .subscribe({
        error: (error: unknown) => {
          const message = `probe ${probe.name} failed and is turned off: ${messageOf(error)}`;
          this.#context.conditions.raise(`probe ${probe.name}`, message);
          for (const publisher of this.#publishers) publisher.fail(probe, message);
        },
        complete: () => {
          if (this.publisher.pending.includes(probe.name)) this.#observe(probe, { kind: 'gone' });
        },
      });
    this.#probing.add(observing);
  }
}
