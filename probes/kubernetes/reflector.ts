import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';
import { type BackoffTiming, retryDelayMs } from '../../client/transport/backoff.js';
import { codeOf, messageOf } from '../../graph/util/errors.js';
import { causeOf } from '../../graph/util/schema-error.js';
import { type Api, ApiError, linesOf, statusShape, textOfResponse } from './api.js';

export interface ReflectorTiming extends BackoffTiming {
  /** The API server is asked to end each watch after this long. */
  readonly watchMs: number;
  /**
   * A page must arrive within this time, and a watch must end within this time of its deadline. It also limits how long
   * `Retry-After` may delay one request before the delay is reported.
   */
  readonly patienceMs: number;
}

export interface ReflectorEvents<Item> {
  listed(items: readonly Item[]): void;
  changed(item: Item, isDeleted: boolean): void;
  /** This handler is called for each failed attempt. A call of `listed` ends the outage. */
  failed(reason: string, isRefusal: boolean): void;
}

/** Whole pods are large, and only one page of them is in memory at a time. */
const PAGE_ITEMS = 50;
const GONE = 410;
/**
 * A resource version expires now and then, and a new list fixes that. This many expired lists in a row count as an
 * outage.
 */
const MAX_EXPIRED_LISTS = 2;
/** A longer `Retry-After` is cut to this, so that one wrong header cannot stop the probe for good. */
const MAX_RETRY_AFTER_MS = 300_000;
/** A watch that ends sooner than this counts as failed, so the next one backs off. */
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

function retryAfterMsOf(error: unknown): number | undefined {
  return error instanceof ApiError ? error.retryAfterMs : undefined;
}

/** Lists one resource, and then watches it for ever. After any failure it lists again, and so misses no deletion. */
export class Reflector<Item> {
  readonly #api: Api;
  readonly #resource: string;
  readonly #shape: z.ZodType<Item>;
  readonly #timing: ReflectorTiming;
  readonly #events: ReflectorEvents<Item>;
  #version = '';
  #failures = 0;
  /** The number of lists started since a list last led to a watch. */
  #listsWithoutWatch = 0;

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
      const error = await this.#listAndWatch(stop).catch((cause: unknown) => cause);
      this.#report(error, stop);
      await this.#backOff(stop, retryAfterMsOf(error));
    }
  }

  #report(error: unknown, stop: AbortSignal): void {
    const status = error instanceof ApiError ? error.status : 0;
    if (stop.aborted || (status === GONE && this.#listsWithoutWatch < MAX_EXPIRED_LISTS)) return;
    this.#events.failed(this.#describe(error), REMEDIES.has(status));
  }

  #backOff(stop: AbortSignal, retryAfterMs = 0): Promise<void> {
    const ms = Math.max(
      retryDelayMs(this.#failures++, this.#timing),
      Math.min(retryAfterMs, MAX_RETRY_AFTER_MS),
    );
    return delay(ms, undefined, { signal: stop }).catch(() => undefined);
  }

  /** Retries a request that a busy API server defers, because starting the list again would add more load. */
  async #whenAllowed<Result>(stop: AbortSignal, request: () => Promise<Result>): Promise<Result> {
    for (let waitedMs = 0; ;) {
      try {
        return await request();
      } catch (error) {
        const ms = Math.max(retryAfterMsOf(error) ?? Infinity, this.#timing.firstRetryMs, 1);
        if ((waitedMs += ms) > this.#timing.patienceMs) throw error;
        await delay(ms, undefined, { signal: stop });
      }
    }
  }

  #describe(error: unknown): string {
    const failure = `cannot follow its ${this.#resource}`;
    if (error instanceof z.ZodError || error instanceof SyntaxError)
      return `${failure}: the answer is not understood${error instanceof z.ZodError ? `: ${causeOf(error)}` : ''}`;
    if (!(error instanceof ApiError)) return `${failure}: ${messageOf(error)}`;
    const remedy =
      error.status === GONE
        ? 'each list expires before it can be finished and watched'
        : REMEDIES.get(error.status);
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
      const text = await this.#whenAllowed(stop, () =>
        this.#within(this.#timing.patienceMs, stop, async (signal) =>
          textOfResponse(await this.#api.get(this.#resource, query, signal)),
        ),
      );
      if (text === undefined) throw this.#silence();
      const page = pageShape.parse(JSON.parse(text));
      for (const item of page.items ?? []) items.push(this.#shape.parse(item));
      this.#version = page.metadata.resourceVersion;
      next = page.metadata.continue || undefined;
    }
    return items;
  }

  /**
   * Announces the list only once a watch has begun. Otherwise an account that may list but not watch would flap between
   * working and failing.
   */
  async #listAndWatch(stop: AbortSignal): Promise<never> {
    this.#listsWithoutWatch++;
    let unannounced: Item[] | undefined = await this.#list(stop);
    const announce = (): void => {
      if (unannounced) this.#events.listed(unannounced);
      unannounced = undefined;
      this.#listsWithoutWatch = 0;
    };
    for (;;) {
      const began = performance.now();
      await this.#whenAllowed(stop, () => this.#watch(stop, announce));
      if (performance.now() - began >= Math.min(SHORTEST_GOOD_WATCH_MS, this.#timing.watchMs))
        this.#failures = 0;
      else await this.#backOff(stop);
      stop.throwIfAborted();
    }
  }

  /** Runs one watch. A silent watch is abandoned at its deadline, and the next one resumes from the same version. */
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
        // A load balancer may reset a watch. The next watch shows whether the API server is still reachable.
        if (codeOf(error) !== 'ECONNRESET') throw error;
      }
    });
    if (!progress.hasBegun) throw this.#silence();
  }

  #take({ type, object }: z.infer<typeof eventShape>): void {
    if (type === 'ERROR') {
      const { code, message, details } = statusShape.parse(object);
      throw new ApiError(code, message, details?.retryAfterSeconds);
    }
    if (type !== 'BOOKMARK') this.#events.changed(this.#shape.parse(object), type === 'DELETED');
    this.#version = versionShape.parse(object).metadata.resourceVersion;
  }
}
