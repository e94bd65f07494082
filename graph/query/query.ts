import type { JsonObject } from '../json.js';
import type { GraphView } from '../store.js';
import { type Answer, answerOf } from './answer.js';
import { chained, compile } from './compile.js';
import { QUERY_LIMITS, type QueryLimits } from './errors.js';
import { gather, type Pausing, Work } from './flow.js';
import { plan, type PlannedStep } from './planner.js';
import { parseQuery } from './syntax.js';

export interface QueryOptions {
  /** The values of `$name` in the query. */
  readonly params?: JsonObject | undefined;
  readonly limits?: Partial<QueryLimits> | undefined;
}

function prepare(
  text: string,
  graph: GraphView,
  options: QueryOptions,
): { steps: PlannedStep[]; limits: QueryLimits } {
  const limits = { ...QUERY_LIMITS, ...options.limits };
  return {
    limits,
    steps: plan(
      compile(
        parseQuery(text, limits),
        { graph, labels: new Map() },
        { params: options.params ?? {}, limits },
      ),
    ),
  };
}

/** Pauses now and then, so that the caller can let other work run. `graph` must hold still meanwhile. */
export function* evaluate(text: string, graph: GraphView, options: QueryOptions = {}): Pausing<Answer> {
  const { steps, limits } = prepare(text, graph, options);
  const [whole, run] = [
    chained(steps, 'graph'),
    { work: new Work(limits), seen: new Map<object, Set<string>>() },
  ];
  const results = yield* gather(whole.run([{ item: { kind: 'graph', graph } }], run), run);
  return answerOf(
    whole.gives,
    results.map(({ item }) => item),
    run.work,
  );
}

/** Throws a QueryError if the query is malformed or passes a limit. */
export function query(text: string, graph: GraphView, options: QueryOptions = {}): Answer {
  const evaluation = evaluate(text, graph, options);
  for (;;) {
    const next = evaluation.next();
    if (next.done === true) return next.value;
  }
}

/** A line for each step. The query is not run. */
export function explain(text: string, graph: GraphView, options: QueryOptions = {}): string[] {
  return prepare(text, graph, options).steps.map(
    (step) => `${step.name}: ${step.explain?.() ?? `gives ${step.gives}`}`,
  );
}
