import { messageOf } from '../../../graph/util/errors.js';
import { AllowList } from '../api/allow-list.js';
import { NOT_OFFERED } from '../api/catalog.js';
import type { VppClient } from '../api/client.js';
import { VppConnectionError, VppRefusalError } from '../api/errors.js';
import type { Values } from '../codec/layout.js';
import {
  type Collection,
  declaredRequests,
  type Look,
  objectionToCollector,
  type VppCollector,
  type VppReader,
} from '../collector.js';
import type { Draft } from '../report-builder.js';

export type CollectorWorld = Pick<VppReader, 'index' | 'surroundings' | 'costs'> & {
  readonly client: VppClient;
};

/** A collector that neither ends nor asks anything for this long is turned off, so that it holds up no other. */
const MAX_IDLE_MS = 10_000;

export async function show(client: VppClient, command: string): Promise<string | undefined> {
  if (!client.can('cli_inband')) return undefined;
  try {
    return (await client.call('cli_inband', { cmd: command })).text('reply');
  } catch (error) {
    if (error instanceof VppRefusalError) return undefined;
    throw error;
  }
}

function obstacleTo(collector: VppCollector, { catalog }: VppClient): string | undefined {
  const unmet = collector.requests
    .map((alternatives) => [alternatives].flat().map((request) => catalog.obstacleTo(request)))
    .find((obstacles) => obstacles.every((obstacle) => obstacle !== undefined));
  return objectionToCollector(collector) ?? unmet?.join(', and ');
}

/** Keeps one collector to what it declared, and keeps its faults from the others. */
export class RunningCollector {
  readonly collector: VppCollector;
  /** Why it is turned off. */
  disabled: string | undefined;
  readonly #collection: Collection | undefined;
  readonly #isOffQuietly: boolean;
  #callsInFlight = 0;
  #watchdog: NodeJS.Timeout | undefined;

  constructor(collector: VppCollector, world: CollectorWorld) {
    this.collector = collector;
    this.disabled = obstacleTo(collector, world.client);
    this.#isOffQuietly =
      collector.isRare === true &&
      this.disabled?.split(', and ').every((reason) => reason.startsWith(NOT_OFFERED)) === true;
    try {
      this.#collection = this.disabled === undefined ? collector.start(this.#readerFor(world)) : undefined;
    } catch (error) {
      this.#turnOff(error);
    }
  }

  /** Why it is turned off, where a user should know. */
  get complaint(): string | undefined {
    return this.#isOffQuietly ? undefined : this.disabled;
  }

  get isPressing(): boolean {
    return this.#collection?.isPressing === true;
  }

  get canRecheck(): boolean {
    return this.#collection?.recheck !== undefined && this.disabled === undefined;
  }

  read(look: Look): Promise<void> {
    return this.#guarded((collection) => collection.read(look));
  }

  recheck(look: Look): Promise<void> {
    return this.#guarded((collection) => collection.recheck?.(look));
  }

  /** Returns false if it failed part-way, which spoils the draft. */
  describe(draft: Draft): boolean {
    try {
      if (this.disabled === undefined) this.#collection?.describe(draft);
      return true;
    } catch (error) {
      this.#turnOff(error);
      return false;
    }
  }

  #turnOff(error: unknown): void {
    this.disabled = `it failed: ${messageOf(error)}`;
  }

  async #guarded(step: (collection: Collection) => Promise<void> | undefined): Promise<void> {
    if (!this.#collection || this.disabled !== undefined) return;
    const collection = this.#collection;
    try {
      await new Promise<void>((resolve, reject) => {
        this.#watchdog = setTimeout(() => {
          if (this.#callsInFlight === 0) reject(new Error(`it did nothing for ${MAX_IDLE_MS / 1000} s`));
        }, MAX_IDLE_MS).unref();
        Promise.resolve(step(collection)).then(resolve, reject);
      });
    } catch (error) {
      if (error instanceof VppConnectionError) throw error;
      this.#turnOff(error);
    } finally {
      clearTimeout(this.#watchdog);
      this.#watchdog = undefined;
    }
  }

  #readerFor({ client, index, surroundings, costs }: CollectorWorld): VppReader {
    const declared = new AllowList(declaredRequests(this.collector), this.collector.commands, []);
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
      surroundings,
      costs,
      can: (request) => client.can(request),
      offers: (message) => client.catalog.offers(message),
      call: (request, values = {}) => ask(request, values, () => client.call(request, values)),
      dump: (request, values = {}) => ask(request, values, () => client.dump(request, values)),
      show: (cmd) => ask('cli_inband', { cmd }, () => show(client, cmd)),
    };
  }
}
