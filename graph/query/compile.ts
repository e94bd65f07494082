import { suggestion } from '../util/suggestion.js';
import { Arguments, type Bindings } from './language/arguments.js';
import { QueryError } from './language/errors.js';
import type { Kind } from './language/flow.js';
import type { Scope, Step, StepDefinition } from './language/step.js';
import type { Call } from './language/syntax.js';
import type { PlannedStep } from './planner.js';
import { BRANCH_STEPS } from './steps/branches.js';
import { COLLECTION_STEPS } from './steps/collections.js';
import { definitionOf } from './steps/from-plugins.js';
import { GRAPH_STEPS } from './steps/graphs.js';
import { METRIC_STEPS } from './steps/metrics.js';
import { NEXT_HOP_STEPS } from './steps/next-hop.js';
import { SELECTION_STEPS } from './steps/selections.js';
import { VALUE_STEPS } from './steps/values.js';
import { WALK_STEPS } from './steps/walks.js';

const STEPS = Object.entries({
  ...GRAPH_STEPS,
  ...WALK_STEPS,
  ...SELECTION_STEPS,
  ...VALUE_STEPS,
  ...BRANCH_STEPS,
  ...METRIC_STEPS,
  ...NEXT_HOP_STEPS,
  ...COLLECTION_STEPS,
});
const BY_NAME = new Map(STEPS.map(([name, definition]) => [name.toLowerCase(), definition]));
const MODULATORS = new Set(STEPS.flatMap(([, { modulators = [] }]) => modulators));

export const STEP_NAMES = [...STEPS.map(([name]) => name), ...MODULATORS];

const KIND_NAMES: Readonly<Partial<Record<Kind, string>>> = {
  graph: 'a graph',
  total: 'a total',
  hops: 'next hops',
};

interface Stated {
  readonly args: Arguments;
  readonly definition: StepDefinition;
  readonly before: readonly Arguments[];
  readonly after: Arguments[];
}

function isAmong(names: Iterable<string> = [], { call }: Arguments): boolean {
  return [...names].some((name) => name.toLowerCase() === call.name.toLowerCase());
}

/** A modulator belongs to the step before it if that takes it, and else to the `Repeat` after it. */
function attachModulators(calls: readonly Call[], bindings: Bindings): Stated[] {
  const stated: Stated[] = [];
  let waiting: Arguments[] = [];
  const refuse = (stray: Arguments | undefined): void =>
    stray?.fail('has no step beside it that it can modify');
  for (const call of calls) {
    const added = bindings.steps.find(({ name }) => name.toLowerCase() === call.name.toLowerCase());
    const [args, definition, previous] = [
      new Arguments(call, bindings),
      added ? definitionOf(added) : BY_NAME.get(call.name.toLowerCase()),
      stated.at(-1),
    ];
    if (!definition && !isAmong(MODULATORS, args))
      args.fail(
        `is no step${suggestion(call.name, [...STEP_NAMES, ...bindings.steps.map(({ name }) => name)])}`,
      );
    if (!call.args && call.name.toUpperCase() !== 'G') args.fail('needs parentheses');
    if (definition) {
      refuse(
        waiting.find((modulator) => !isAmong(definition.modulators, modulator) || isAmong(['By'], modulator)),
      );
      stated.push({ args, definition, before: waiting, after: [] });
      waiting = [];
    } else if (previous && waiting.length === 0 && isAmong(previous.definition.modulators, args)) {
      previous.after.push(args);
    } else {
      waiting.push(args);
    }
  }
  refuse(waiting[0]);
  return stated;
}

/** Runs steps one after another. */
export function chained(steps: readonly Step[], input: Kind): Step {
  return {
    gives: steps.at(-1)?.gives ?? input,
    isCollective: steps.some((step) => step.isCollective === true),
    run: (flow, run) => steps.reduce((upstream, step) => step.run(upstream, run), flow),
  };
}

function compileChain(
  calls: readonly Call[],
  firstInput: Kind,
  firstScope: Scope,
  bindings: Bindings,
  isNested: boolean,
): PlannedStep[] {
  let [input, scope] = [firstInput, firstScope];
  return attachModulators(calls, bindings).map(({ args, definition, before, after }) => {
    const describe = (kind: Kind): string => KIND_NAMES[kind] ?? kind;
    if (!definition.takes.includes(input))
      args.fail(`takes ${definition.takes.map(describe).join(' or ')}, and here it gets ${describe(input)}`);
    if (isNested && definition.isTopLevel === true) args.fail('cannot stand inside another step');
    const nested = (outer: Arguments, index: number): Step => {
      const operand = outer.all[index];
      if (operand?.kind !== 'chain')
        return outer.fail("needs a traversal here, such as Out().Has('Type', 'memif')", index);
      const inner = operand.calls[0]?.name === '__' ? operand.calls.slice(1) : operand.calls;
      return chained(compileChain(inner, input, scope, bindings, true), input);
    };
    const earlierReaders = bindings.needs.historyReaders;
    const step = definition.make({ args, input, scope, before, after, nested });
    [input, scope] = [step.gives, step.scope ?? scope];
    return { ...step, name: args.call.name, readsHistory: bindings.needs.historyReaders > earlierReaders };
  });
}

/** vppscope captures no flows, so the steps after `Flows` are dropped without being checked. */
function withoutFlowSteps(calls: readonly Call[]): readonly Call[] {
  const isNamed = (wanted: string) => (call: Call) => call.name.toLowerCase() === wanted;
  const flows = calls.findIndex(isNamed('flows'));
  return flows < 0 ? calls : [...calls.slice(0, flows + 1), ...calls.slice(-1).filter(isNamed('count'))];
}

/** The returned steps hold state, so they serve only one run. */
export function compile([first, ...calls]: readonly Call[], scope: Scope, bindings: Bindings): PlannedStep[] {
  if (first?.name.toUpperCase() !== 'G' || first.args)
    throw new QueryError('a query starts with G, as in G.V()', first?.offset);
  return compileChain(withoutFlowSteps(calls), 'graph', scope, bindings, false);
}
