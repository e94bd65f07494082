import type { GraphEdge, GraphNode } from '../../model/elements.js';
import type { GraphView } from '../../store/store.js';
import type { Json, JsonObject } from '../../util/json.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { QueryError, type QueryLimits } from './errors.js';

export type Item =
  | { readonly kind: 'graph'; readonly graph: GraphView }
  | { readonly kind: 'nodes'; readonly element: GraphNode }
  | { readonly kind: 'edges'; readonly element: GraphEdge }
  | { readonly kind: 'paths'; readonly items: readonly Item[] }
  | { readonly kind: 'values'; readonly value: Json }
  /** The one item of an aggregating step. The answer is that value, and not a list. */
  | { readonly kind: 'total'; readonly value: Json }
  /** An entry of an answer that is a single object. */
  | { readonly kind: 'metrics' | 'hops'; readonly key: string; readonly value: JsonObject };

export type Kind = Item['kind'];

export interface Traverser {
  readonly item: Item;
  readonly previous?: Traverser | undefined;
}

export type Flow = Iterable<Traverser | typeof PAUSE>;

const WORK_BETWEEN_PAUSES = 2000;

/** The budget of one query. */
export class Work {
  readonly limits: QueryLimits;
  #spent = 0;
  #nextPause: number;

  constructor(limits: QueryLimits, firstPause = WORK_BETWEEN_PAUSES) {
    this.limits = limits;
    this.#nextPause = firstPause;
  }

  /** Returns whether it is time to pause. */
  spend(units = 1): boolean {
    this.#spent += units;
    if (this.#spent > this.limits.work) {
      throw new QueryError(
        `the query needs more than the work limit of ${this.limits.work} elements; filter earlier, or bound its Repeat`,
      );
    }
    if (this.#spent < this.#nextPause) return false;
    this.#nextPause = this.#spent + WORK_BETWEEN_PAUSES;
    return true;
  }

  hold(count: number): void {
    if (count > this.limits.results)
      throw new QueryError(`the query gives more than the result limit of ${this.limits.results} items`);
  }
}

export interface Run {
  readonly work: Work;
  /** What each `Dedup` has seen. A test such as `Where` starts a new one each time. */
  readonly seen: Map<object, Set<string>>;
}

export type Transform = (input: Flow, run: Run) => Flow;

export function* gather(input: Flow, { work }: Run): Pausing<Traverser[]> {
  const all: Traverser[] = [];
  for (const next of input) {
    if (next === PAUSE) yield PAUSE;
    else work.hold(all.push(next));
  }
  return all;
}

/** Replaces each traverser with any number of others, lazily. */
export function eachFlow(replace: (traverser: Traverser, run: Run) => Flow, cost = 1): Transform {
  return function* (input, run) {
    for (const next of input) {
      if (next === PAUSE || run.work.spend(cost)) yield PAUSE;
      if (next !== PAUSE) yield* replace(next, run);
    }
  };
}

export function each(reach: (item: Item) => Iterable<Item>, cost = 1): Transform {
  return eachFlow(function* (previous, { work }) {
    for (const item of reach(previous.item)) {
      if (work.spend()) yield PAUSE;
      yield { item, previous };
    }
  }, cost);
}

export function keeping(test: (item: Item) => boolean, cost = 1): Transform {
  return eachFlow((traverser) => (test(traverser.item) ? [traverser] : []), cost);
}

/** Makes a step that needs all of its input before it gives anything. */
export function whole(replace: (all: Traverser[], run: Run) => Flow): Transform {
  return function* (input, run) {
    const all = yield* gather(input, run);
    if (run.work.spend(all.length)) yield PAUSE;
    yield* replace(all, run);
  };
}

export const asNode = (element: GraphNode): Item => ({ kind: 'nodes', element });
export const asEdge = (element: GraphEdge): Item => ({ kind: 'edges', element });
export const asValue = (value: Json): Item => ({ kind: 'values', value });
export const totalOf = (value: Json): Traverser[] => [{ item: { kind: 'total', value } }];

export function nodesIn(item: Item): GraphNode[] {
  return item.kind === 'nodes' ? [item.element] : item.kind === 'paths' ? item.items.flatMap(nodesIn) : [];
}

/** Returns a key that is equal for the same element, and for equal values. */
export function identityOf(item: Item): string {
  if ('element' in item) return `${item.kind} ${item.element.ID}`;
  return item.kind === 'paths'
    ? JSON.stringify(item.items.map(identityOf))
    : 'value' in item
      ? JSON.stringify(item.value)
      : item.kind;
}
