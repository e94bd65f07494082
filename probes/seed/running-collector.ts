import { messageOf } from '../../graph/util/errors.js';
import { releaseOf } from '../../graph/util/release.js';
import { ROUTE_DUMP } from '../collectors/fib-table.js';
import { routeCollector } from '../collectors/routes.js';
import { AllowList } from '../vpp/api/allow-list.js';
import { NOT_OFFERED } from '../vpp/api/catalog.js';
import type { VppClient } from '../vpp/api/client.js';
import { VppConnectionError } from '../vpp/api/errors.js';
import type { Values } from '../vpp/codec/layout.js';
import {
  type CollectorInstance,
  declaredRequests,
  objectionToCollector,
  type PeriodicCheck,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../vpp/collector.js';
import type { ReportBuilder } from '../vpp/report-builder.js';

export type CollectorContext = Pick<VppReader, 'index' | 'hostContext' | 'costs'> & {
  readonly client: VppClient;
  readonly version: string;
};

/** The output of the commands that checks have run in this poll. */
export type Shown = Map<string, string>;

/**
 * A collector that neither finishes nor sends a request for this long is disabled, so that it cannot block the others.
 */
const MAX_IDLE_MS = 10_000;

function obstacleTo(collector: VppCollector, { catalog }: VppClient): string | undefined {
  const unmet = collector.requests
    .map((alternatives) => [alternatives].flat().map((request) => catalog.obstacleTo(request)))
    .find((obstacles) => obstacles.every((obstacle) => obstacle !== undefined));
  return objectionToCollector(collector) ?? unmet?.join(', and ');
}

/** Restricts one collector to the messages that it declared, and isolates its failures from the other collectors. */
export class RunningCollector {
  readonly collector: VppCollector;
  /** The reason that the collector is disabled, if it is. */
  disabled: string | undefined;
  readonly #reader: VppReader | undefined;
  readonly #instance: CollectorInstance | undefined;
  readonly #isDisabledSilently: boolean;
  #hasRead = false;
  #callsInFlight = 0;
  #watchdog: NodeJS.Timeout | undefined;

  constructor(collector: VppCollector, context: CollectorContext) {
    this.collector = collector;
    const isTooOld = (releaseOf(context.version) ?? '') < (collector.firstRelease ?? '');
    this.disabled = isTooOld ? 'the release is too old' : obstacleTo(collector, context.client);
    this.#isDisabledSilently =
      isTooOld ||
      (collector.isRare === true &&
        this.disabled?.split(', and ').every((reason) => reason.startsWith(NOT_OFFERED)) === true);
    try {
      this.#reader = this.disabled === undefined ? this.#readerFor(context) : undefined;
      this.#instance = this.#reader && collector.start(this.#reader);
    } catch (error) {
      this.#turnOff(error);
    }
  }

  /** The reason that the collector is disabled, if the user should be told. */
  get reportedReason(): string | undefined {
    return this.#isDisabledSilently ? undefined : (this.disabled ?? this.suspension);
  }

  get suspension(): string | undefined {
    return this.#instance?.suspension;
  }

  /** The requests and commands that the collector has declared. */
  get messages(): string[] {
    return [...declaredRequests(this.collector), ...(this.collector.commands ?? [])];
  }

  get checks(): readonly PeriodicCheck[] {
    return this.#instance?.checks ?? [];
  }

  get isPressing(): boolean {
    return this.#instance?.isPressing === true;
  }

  get canRecheck(): boolean {
    return this.#instance?.recheck !== undefined && this.disabled === undefined;
  }

  read(resync: Resync): Promise<void> {
    return this.#guarded(async (instance) => {
      await instance.read(resync);
      if (!this.#hasRead) await this.#runCheapChecks();
      this.#hasRead = true;
    });
  }

  check(check: PeriodicCheck, shown: Shown): Promise<void> {
    return this.#guarded(() => this.#run(check, shown));
  }

  recheck(resync: Resync): Promise<void> {
    return this.#guarded((instance) => instance.recheck?.(resync));
  }

  refresh(resync: Resync): Promise<void> {
    return this.#guarded(async (instance) => {
      if (instance.refresh) return instance.refresh(resync);
      await instance.recheck?.(resync);
      await this.#runCheapChecks();
    });
  }

  /** Returns false if the collector threw, in which case the report is incomplete and must be rebuilt. */
  describe(report: ReportBuilder): boolean {
    try {
      if (this.disabled === undefined) this.#instance?.describe(report);
      return true;
    } catch (error) {
      this.#turnOff(error);
      return false;
    }
  }

  async #run(check: PeriodicCheck, shown: Shown): Promise<void> {
    const { command } = check;
    if (command === undefined) return check.run('');
    const output = shown.get(command) ?? (await this.#reader?.show(command));
    if (output === undefined) throw new Error(`VPP refused "${command}"`);
    shown.set(command, output);
    return check.run(output);
  }

  async #runCheapChecks(): Promise<void> {
    const shown: Shown = new Map();
    for (const check of this.checks)
      if (check.isCostly !== true && check.everyPolls !== Infinity) await this.#run(check, shown);
  }

  #turnOff(error: unknown): void {
    this.disabled = `it failed: ${messageOf(error)}`;
  }

  async #guarded(step: (instance: CollectorInstance) => Promise<void> | undefined): Promise<void> {
    if (!this.#instance || this.disabled !== undefined) return;
    const instance = this.#instance;
    try {
      await new Promise<void>((resolve, reject) => {
        this.#watchdog = setTimeout(() => {
          if (this.#callsInFlight === 0) reject(new Error(`it did nothing for ${MAX_IDLE_MS / 1000} s`));
        }, MAX_IDLE_MS).unref();
        Promise.resolve(step(instance)).then(resolve, reject);
      });
    } catch (error) {
      if (error instanceof VppConnectionError) throw error;
      this.#turnOff(error);
    } finally {
      clearTimeout(this.#watchdog);
      this.#watchdog = undefined;
    }
  }

  #readerFor({ client, index, hostContext, costs }: CollectorContext): VppReader {
    const privileged = this.collector === routeCollector ? [ROUTE_DUMP] : [];
    const declared = new AllowList(declaredRequests(this.collector), this.collector.commands, privileged);
    const ask = async <Answer>(
      request: string,
      values: Values,
      send: () => Promise<Answer>,
    ): Promise<Answer> => {
      if (!this.#watchdog) throw new TypeError('a collector may ask only during read() and recheck()');
      declared.check(request, values);
      this.#callsInFlight++;
      return send().finally(() => {
        this.#callsInFlight--;
        this.#watchdog?.refresh();
      });
    };
    return {
      index,
      hostContext,
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- Released collectors read this field.
      surroundings: hostContext,
      costs,
      can: (request) => client.can(request),
      offers: (message) => client.catalog.offers(message),
      call: (request, values = {}) => ask(request, values, () => client.call(request, values)),
      dump: (request, values = {}) => ask(request, values, () => client.dump(request, values)),
      show: (cmd) => ask('cli_inband', { cmd }, () => client.show(cmd)),
    };
  }
}
