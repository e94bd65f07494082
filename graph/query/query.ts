import { type Collections, NO_COLLECTIONS } from '../model/collections.js';
import type { Extensions } from '../plugin/plugin.js';
import { readsCounters, viewWithCounters, type WithCounters } from '../store/counters.js';
import type { GraphView } from '../store/store.js';
import type { JsonObject } from '../util/json.js';
import { finish, type Pausing } from '../util/pausing.js';
import { type Answer, answerOf } from './answer.js';
import { chained, compile } from './compile.js';
import type { Bindings } from './language/arguments.js';
import { QUERY_LIMITS, type QueryLimits } from './language/errors.js';
import { gather, Work } from './language/flow.js';
import type { Scope } from './language/step.js';
import { parseQuery } from './language/syntax.js';
import type { MomentAsked } from './language/time-context.js';
import { plan, type PlannedStep } from './planner.js';

export interface QueryOptions extends Extensions {
  /** The values of `$name` in the query. */
  readonly params?: JsonObject | undefined;
  /** `V(id)` and `E(id)` of an unknown ID give nothing, and are no error. */
  readonly ignoreUnknownIds?: boolean | undefined;
  /** What `Chains()` and `Findings()` give. By default nothing. */
  readonly collections?: Collections | undefined;
  readonly withCounters?: WithCounters | undefined;
  /** The query's `At`. The caller has already chosen the graph of that time. */
  readonly moment?: MomentAsked | undefined;
  readonly limits?: Partial<QueryLimits> | undefined;
}

export interface PreparedQuery {
  readonly steps: readonly PlannedStep[];
  /** Where the steps find the graph. */
  readonly scope: Scope;
  readonly bindings: Bindings;
}

export function prepare(text: string, graph: GraphView, options: QueryOptions): PreparedQuery {
  const limits = { ...QUERY_LIMITS, ...options.limits };
  const needs = { keys: new Set<string>(), everyKey: false, historyReaders: 0, collectionReaders: 0 };
  const bindings = {
    params: options.params ?? {},
    limits,
    needs,
    ignoreUnknownIds: options.ignoreUnknownIds === true,
    collections: options.collections ?? NO_COLLECTIONS,
    moment: options.moment,
    steps: options.steps ?? [],
  };
  const scope: Scope = { graph, labels: new Map() };
  return { steps: plan(compile(parseQuery(text, limits), scope, bindings)), scope, bindings };
}

/** Pauses now and then, so that the caller can let other work run. `graph` must hold still meanwhile. */
export function* evaluate(text: string, graph: GraphView, options: QueryOptions = {}): Pausing<Answer> {
  const { steps, bindings, scope } = prepare(text, graph, options);
  const { withCounters } = options;
  // Adding counters copies a node, so unless a step reads them only the answer gets them.
  if (withCounters && (bindings.needs.everyKey || readsCounters(bindings.needs.keys)))
    scope.graph = viewWithCounters(graph, withCounters);
  const [whole, run] = [
    chained(steps, 'graph'),
    { work: new Work(bindings.limits), seen: new Map<object, Set<string>>() },
  ];
  const results = yield* gather(whole.run([{ item: { kind: 'graph', graph } }], run), run);
  return yield* answerOf(
    whole.gives,
    results.map(({ item }) => item),
    run.work,
    withCounters,
  );
}

/** Throws a QueryError if the query is malformed or passes a limit. */
export function query(text: string, graph: GraphView, options: QueryOptions = {}): Answer {
  return finish(evaluate(text, graph, options));
}

/** Returns a line for each step of the plan, and does not run the query. */
export function explain(text: string, graph: GraphView, options: QueryOptions = {}): string[] {
  return prepare(text, graph, options).steps.map(
    (step) => `${step.name}: ${step.explain?.() ?? `gives ${step.gives}`}`,
  );
}
