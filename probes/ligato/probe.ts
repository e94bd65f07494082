import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { Observable, type Subscriber } from 'rxjs';
import { ModelRegistry } from '../../graph/control-planes/ligato/models/registry.js';
import type { ModelSpec } from '../../graph/control-planes/ligato/models/spec.js';
import { type Facts, jsonEqual, messageOf, type NodeFact } from '../../graph/index.js';
import {
  type ControlPlane,
  type GivenEndpoint,
  type Observation,
  type Probe,
  type ProbeContext,
  watchControlPlanes,
} from '../index.js';
import { factsOf } from './facts.js';
import { KNOWN_MODELS, learnModels, PROTO_FILE } from './learn-models.js';
import { logicalNames } from './logical-names.js';
import { PATHS, SchedulerApi } from './scheduler/api.js';
import { type Scheduled, SchedulerReader } from './scheduler/reader.js';

export interface LigatoOptions {
  readonly endpoints?: readonly GivenEndpoint[] | undefined;
  /** Extra models, in addition to the built-in ones and those that an agent reports. */
  readonly models?: readonly ModelSpec[] | undefined;
  readonly pollMs?: number | undefined;
}

const POLL_MS = 2000;
/**
 * A change counts as recent for this long, because a seed sees a change to a bridge domain with no ports only when that
 * collector is next rechecked.
 */
const RECENT_MS = 120_000;
const RELEARN_MS = 60_000;
const DEFAULT_LABEL = 'vpp1';

/** Reads the microservice label from the process's arguments or environment, and keeps nothing else from either. */
function labelOf({ process }: ControlPlane): string | undefined {
  if (!process) return undefined;
  try {
    const [flags = '', variables = ''] = ['cmdline', 'environ'].map((file) =>
      readFileSync(`/proc/${process.pid}/${file}`, 'utf8'),
    );
    const given =
      /\0--?microservice-label[=\0]([^\0]+)/.exec(flags) ??
      /(?:^|\0)MICROSERVICE_LABEL=([^\0]+)/.exec(variables);
    return given?.[1] ?? (process.command === 'vpp-agent' ? DEFAULT_LABEL : undefined);
  } catch {
    return undefined;
  }
}

class WatchedAgent {
  readonly #plane: ControlPlane;
  readonly #context: ProbeContext;
  readonly #options: LigatoOptions;
  readonly #observer: Subscriber<Observation>;
  readonly #recentUntil = new Map<string, number>();
  #reader: SchedulerReader;
  #learnt: { readonly models?: readonly ModelSpec[]; readonly againAt: number } = { againAt: 0 };
  #scheduled: Scheduled | undefined;
  #facts: Facts | undefined;
  #names: readonly NodeFact[] = [];
  #outage: string | undefined;

  constructor(
    plane: ControlPlane,
    context: ProbeContext,
    options: LigatoOptions,
    observer: Subscriber<Observation>,
  ) {
    this.#plane = plane;
    this.#context = context;
    this.#options = options;
    this.#observer = observer;
    this.#reader = new SchedulerReader(new SchedulerApi(plane));
    observer.add(plane.vpp?.index.changes.subscribe(() => this.#rename()));
    observer.add(() => context.conditions.clear(this.#conditionKey));
  }

  async run(): Promise<void> {
    const stop = new AbortController();
    this.#observer.add(() => stop.abort());
    while (!this.#observer.closed) {
      const started = performance.now();
      await this.#poll().catch((error: unknown) => this.#reportUnreachable(messageOf(error)));
      // The pause is at least as long as the poll took, which limits the load on a large agent.
      const pause = Math.max(
        this.#options.pollMs ?? POLL_MS,
        this.#outage === undefined ? performance.now() - started : 0,
      );
      await delay(pause, undefined, { signal: stop.signal }).catch(() => undefined);
    }
  }

  get #conditionKey(): string {
    return `ligato agent ${this.#plane.ownerId} ${this.#name}`;
  }

  get #name(): string {
    return this.#plane.vpp ? 'ligato' : `ligato ${(this.#plane.url ?? '').replace(/^\w+:\/\//, '')}`;
  }

  async #poll(): Promise<void> {
    const read = await this.#reader.read();
    if (read === 'restarted') {
      [this.#reader, this.#learnt] = [new SchedulerReader(new SchedulerApi(this.#plane)), { againAt: 0 }];
      return this.#poll();
    }
    const news = [read !== 'same', await this.#learn(), this.#noteChanges(read), this.#outage !== undefined];
    if (read !== 'same') this.#scheduled = read;
    if (!this.#scheduled || !news.includes(true)) return;
    this.#facts = this.#describe(this.#scheduled);
    this.#outage = undefined;
    this.#context.conditions.clear(this.#conditionKey);
    this.#names = this.#currentNames();
    this.#report();
  }

  /** Fetches the agent's models, and returns true if it got them. An agent need not serve gRPC. */
  async #learn(): Promise<boolean> {
    if (!this.#plane.hasGrpc || performance.now() < this.#learnt.againAt) return false;
    const models = await learnModels((method, request) => this.#plane.grpc(method, request)).catch(
      () => undefined,
    );
    this.#learnt = models ? { models, againAt: Infinity } : { againAt: performance.now() + RELEARN_MS };
    return models !== undefined;
  }

  /** Records which values changed. Returns true if any value has stopped being recent. */
  #noteChanges(read: Scheduled | 'same'): boolean {
    const now = performance.now();
    if (this.#scheduled && read !== 'same') {
      const before = new Map(this.#scheduled.values.map((value) => [value.Key, value]));
      for (const { Key, State, Value } of read.values)
        if (State !== before.get(Key)?.State || !jsonEqual(Value, before.get(Key)?.Value))
          this.#recentUntil.set(Key, now + RECENT_MS);
    }
    return (
      [...this.#recentUntil].filter(([key, until]) => until <= now && this.#recentUntil.delete(key)).length >
      0
    );
  }

  #describe({ version, keyPrefixes, values }: Scheduled): Facts {
    const models = new ModelRegistry();
    const builtIn = new Set(models.models);
    const told = new ModelRegistry([...(this.#learnt.models ?? []), ...(this.#options.models ?? [])]).models;
    const further = told.filter(({ prefix }) => ![...builtIn].some((model) => model.prefix === prefix));
    const agent = {
      Endpoint: this.#plane.url,
      Version: version,
      Label: labelOf(this.#plane),
      KeyPrefixes: [...keyPrefixes],
      Models: this.#learnt.models?.map(({ module, type }) => `${module}.${type}`).sort(),
      FurtherModels: further
        .map(({ spec }) => models.register(spec).spec)
        .sort((a, b) => (a.module + a.type < b.module + b.type ? -1 : 1)),
      Collectors: this.#context.collectors.map(({ name }) => name),
    };
    return factsOf(
      { ownerId: this.#plane.ownerId, name: this.#name },
      {
        agent,
        values,
        models,
        knownModels: new Set([...builtIn].map(({ name }) => name)),
        isRecent: (key) => this.#recentUntil.has(key),
      },
    );
  }

  /** While the seed is disconnected its index is empty, so the interfaces keep their previous names. */
  #currentNames(): readonly NodeFact[] {
    const index = this.#plane.vpp?.index;
    return index && index.all().length > 0 ? logicalNames(this.#scheduled?.values ?? [], index) : this.#names;
  }

  #rename(): void {
    const [before, after] = [this.#names, this.#currentNames()];
    if (
      jsonEqual(
        before.map(({ id, metadata }) => [id, metadata]),
        after.map(({ id, metadata }) => [id, metadata]),
      )
    )
      return;
    this.#names = after;
    const named = new Set(after.map(({ id }) => id));
    const removedNodes = before.map(({ id }) => id).filter((id) => !named.has(id));
    this.#observer.next(
      this.#outage === undefined
        ? { kind: 'change', nodes: after, removedNodes }
        : {
            kind: 'unreachable',
            reason: this.#outage,
            nodes: [...after, ...removedNodes.map((id) => ({ id, metadata: {} }))],
          },
    );
  }

  #report(): void {
    this.#observer.next({
      kind: 'complete',
      nodes: [...(this.#facts?.nodes ?? []), ...this.#names],
      edges: this.#facts?.edges ?? [],
    });
  }

  #reportUnreachable(cause: string): void {
    if (this.#observer.closed) return;
    const { vpp, url = '' } = this.#plane;
    const reason =
      (this.#outage = `cannot read the ligato agent ${vpp ? `of ${vpp.name}` : `at ${url}`}: ${cause}`);
    // Once the agent has nodes, their staleness reports the outage, and no condition is needed.
    if (!this.#facts) this.#context.conditions.raise(this.#conditionKey, reason);
    this.#observer.next({ kind: 'unreachable', reason });
  }
}

export function ligatoProbe(options: LigatoOptions = {}): Probe {
  const kind = {
    name: 'ligato',
    commands: ['vpp-agent', 'contiv-agent'],
    restPorts: [9191, 9999],
    calls: [...Object.values(PATHS), KNOWN_MODELS, PROTO_FILE],
    given: options.endpoints ?? [],
  };
  return {
    name: 'ligato',
    observe: (context) =>
      watchControlPlanes(
        context,
        kind,
        (plane) =>
          new Observable((observer) => {
            new WatchedAgent(plane, context, options, observer)
              .run()
              .catch((error: unknown) => observer.error(error));
          }),
      ),
  };
}
