import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';
import { type BackoffTiming, retryDelayMs } from '../../client/backoff.js';
import { codeOf, messageOf } from '../../graph/errors.js';
import { causeOf } from '../../graph/wire/codec.js';
import { type Api, ApiError, linesOf, statusShape, textOfResponse } from './api.js';

export interface ReflectorTiming extends BackoffTiming {
  /** The API server is asked to end each watch after this long. */
  readonly watchMs: number;
  /** A page must come within this, and a watch must end within this of its time. */
  readonly patienceMs: number;
}

export interface ReflectorEvents<Item> {
  listed(items: readonly Item[]): void;
  changed(item: Item, isDeleted: boolean): void;
  /** For each attempt that fails. A `listed` ends the outage. */
  failed(reason: string, isRefusal: boolean): void;
}

/** Whole pods are large, and only one page of them is in memory at a time. */
const PAGE_ITEMS = 50;
const GONE = 410;
/** A watch that ends sooner has not worked, and the next one waits. */
const SHORTEST_GOOD_WATCH_MS = 1000;

const versionShape = z.object({ metadata: z.object({ resourceVersion: z.string() }) });
const pageShape = z.object({
  metadata: z.object({ resourceVersion: z.string(), continue: z.string().optional() }),
  items: z.array(z.unknown()).nullable(),
});
const eventShape = z.object({ type: z.string(), object: z.unknown() });

const REMEDIES = new Map([
  [401, 'its credentials are not accepted'],
  [403, 'give its account a ClusterRole that may list and watch pods and nodes'],
]);

/** Lists one resource, and then watches it for ever. After any failure it lists again, and so misses no deletion. */
export class Reflector<Item> {
  readonly #api: Api;
  readonly #resource: string;
  readonly #shape: z.ZodType<Item>;
  readonly #timing: ReflectorTiming;
  readonly #events: ReflectorEvents<Item>;
  #version = '';
  #failures = 0;

  constructor(
    api: Api,
    resource: string,
    shape: z.ZodType<Item>,
    timing: ReflectorTiming,
    events: ReflectorEvents<Item>,
  ) {
    this.#api = api;
    this.#resource = resource;
    this.#shape = shape;
    this.#timing = timing;
    this.#events = events;
  }

  async run(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      await this.#listAndWatch(stop).catch((error: unknown) => {
        const hasOnlyExpired = error instanceof ApiError && error.status === GONE;
        if (!stop.aborted && !hasOnlyExpired)
          this.#events.failed(this.#describe(error), error instanceof ApiError && REMEDIES.has(error.status));
      });
      await this.#backOff(stop);
    }
  }

  #backOff(stop: AbortSignal): Promise<void> {
    return delay(retryDelayMs(this.#failures++, this.#timing), undefined, { signal: stop }).catch(
      () => undefined,
    );
  }

  #describe(error: unknown): string {
    const failure = `cannot follow its ${this.#resource}`;
    if (error instanceof z.ZodError || error instanceof SyntaxError)
      return `${failure}: the answer is not understood${error instanceof z.ZodError ? `: ${causeOf(error)}` : ''}`;
    if (!(error instanceof ApiError)) return `${failure}: ${messageOf(error)}`;
    const remedy = REMEDIES.get(error.status);
    return `${failure}: ${error.status}, ${error.message}${remedy === undefined ? '' : `; ${remedy}`}`;
  }

  /** Resolves to undefined if the time runs out. */
  async #within<Result>(
    ms: number,
    stop: AbortSignal,
    act: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result | undefined> {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const timer = setTimeout(end, ms);
    stop.addEventListener('abort', end);
    try {
      return await act(ending.signal);
    } catch (error) {
      if (ending.signal.aborted && !stop.aborted) return undefined;
      throw error;
    } finally {
      clearTimeout(timer);
      stop.removeEventListener('abort', end);
      end();
    }
  }

  #silence(): Error {
    return new Error(`the API server has not answered in ${this.#timing.patienceMs / 1000} s`);
  }

  async #list(stop: AbortSignal): Promise<Item[]> {
    const items: Item[] = [];
    for (let next: string | undefined = ''; next !== undefined;) {
      const query: Record<string, string> = { limit: String(PAGE_ITEMS), continue: next };
      const text = await this.#within(this.#timing.patienceMs, stop, async (signal) =>
        textOfResponse(await this.#api.get(this.#resource, query, signal)),
      );
      if (text === undefined) throw this.#silence();
      const page = pageShape.parse(JSON.parse(text));
      for (const item of page.items ?? []) items.push(this.#shape.parse(item));
      this.#version = page.metadata.resourceVersion;
      next = page.metadata.continue || undefined;
    }
    return items;
  }

  /** The list counts only once a watch has begun, or an account that may list and not watch would come and go. */
  async #listAndWatch(stop: AbortSignal): Promise<never> {
    let unannounced: Item[] | undefined = await this.#list(stop);
    for (;;) {
      const began = performance.now();
      await this.#watch(stop, () => {
        if (unannounced) this.#events.listed(unannounced);
        unannounced = undefined;
      });
      if (performance.now() - began >= Math.min(SHORTEST_GOOD_WATCH_MS, this.#timing.watchMs))
        this.#failures = 0;
      else await this.#backOff(stop);
      stop.throwIfAborted();
    }
  }

  /** One that has gone silent is given up at its deadline, and the next goes on from the same version. */
  async #watch(stop: AbortSignal, onBegun: () => void): Promise<void> {
    const { watchMs, patienceMs } = this.#timing;
    const progress = { hasBegun: false };
    const query = {
      watch: 'true',
      allowWatchBookmarks: 'true',
      resourceVersion: this.#version,
      timeoutSeconds: String(Math.ceil(watchMs / 1000)),
    };
    await this.#within(watchMs + patienceMs, stop, async (signal) => {
      const response = await this.#api.get(this.#resource, query, signal);
      progress.hasBegun = true;
      onBegun();
      try {
        for await (const line of linesOf(response))
          if (line !== '') this.#take(eventShape.parse(JSON.parse(line)));
      } catch (error) {
        // A load balancer may cut a watch. Whether the API server is there shows in the next one.
        if (codeOf(error) !== 'ECONNRESET') throw error;
      }
    });
    if (!progress.hasBegun) throw this.#silence();
  }

  #take({ type, object }: z.infer<typeof eventShape>): void {
    if (type === 'ERROR') {
      const { code, message } = statusShape.parse(object);
      throw new ApiError(code, message);
    }
    if (type !== 'BOOKMARK') this.#events.changed(this.#shape.parse(object), type === 'DELETED');
    this.#version = versionShape.parse(object).metadata.resourceVersion;
  }
}
