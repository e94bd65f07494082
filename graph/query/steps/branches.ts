import { PAUSE, type Pausing } from '../../util/pausing.js';
import type { Arguments } from '../language/arguments.js';
import { itemReader } from '../language/filters.js';
import {
  asValue,
  eachFlow,
  identityOf,
  type Item,
  type Run,
  type Traverser,
  whole,
} from '../language/flow.js';
import { LISTS, type Step, type StepDefinition, type StepSite, type StepTable } from '../language/step.js';
import { keyToReadBy } from './values.js';

/** Whether the traversal gives anything from this start. It runs no further than the first result. */
function* yields(test: Step, from: Traverser, { work }: Run): Pausing<boolean> {
  for (const next of test.run([from], { work, seen: new Map() })) {
    if (next !== PAUSE) return true;
    yield PAUSE;
  }
  return false;
}

/**
 * Runs the tests until one gives `decisive`. The item is kept if that happens and `passes` is true, or if neither is
 * so.
 */
function logic(most: number, decisive: boolean, passes: boolean): StepDefinition {
  return {
    takes: LISTS,
    make(site) {
      const tests = site.args.count(1, most).all.map((_, index) => site.nested(site.args, index));
      const run = eachFlow(function* (traverser, outer) {
        let isDecided = false;
        for (const test of tests) isDecided ||= (yield* yields(test, traverser, outer)) === decisive;
        if (isDecided === passes) yield traverser;
      });
      return { gives: site.input, run, role: { is: 'filter' } };
    },
  };
}

function historyOf(traverser: Traverser): Item[] {
  const items: Item[] = [];
  for (let stop: Traverser | undefined = traverser; stop && stop.item.kind !== 'graph'; stop = stop.previous)
    items.push(stop.item);
  return items.reverse();
}

type LoopTest = (traverser: Traverser, loops: number, run: Run) => Pausing<boolean> | boolean;

interface LoopTests {
  readonly until?: LoopTest | undefined;
  readonly emit?: LoopTest | undefined;
}

function loopTests(modulators: readonly Arguments[], site: StepSite): LoopTests {
  const testOf = (args: Arguments): LoopTest => {
    const name = args.call.name.toLowerCase();
    if (name === 'times') {
      const times = args.count(1).natural(0);
      return (_traverser, loops) => loops >= times;
    }
    const test = args.count(name === 'emit' ? 0 : 1, 1).length > 0 ? site.nested(args, 0) : undefined;
    return (traverser, _loops, run) => (test ? yields(test, traverser, run) : true);
  };
  const [emit, until] = [true, false].map((isEmit) => {
    const isOfKind = ({ call }: Arguments): boolean => (call.name.toLowerCase() === 'emit') === isEmit;
    [...site.before, ...site.after].filter(isOfKind)[1]?.fail('is one too many for this Repeat');
    return modulators.filter(isOfKind).map(testOf)[0];
  });
  return { until, emit };
}

function* holds(test: LoopTest | undefined, traverser: Traverser, loops: number, run: Run): Pausing<boolean> {
  const outcome = test?.(traverser, loops, run) ?? false;
  return typeof outcome === 'boolean' ? outcome : yield* outcome;
}

/** As in TinkerPop, a modulator before `Repeat` is tested before each pass, and one after it after each. */
function repeat(site: StepSite): Step {
  const body = site.nested(site.args.count(1), 0);
  if (body.gives !== site.input)
    site.args.fail(`must give ${site.input}, as it takes, and not ${body.gives}`, 0);
  const [first, last] = [loopTests(site.before, site), loopTests(site.after, site)];
  function* applyTests(
    flow: Iterable<Traverser | typeof PAUSE>,
    { until, emit }: LoopTests,
    loops: number,
    run: Run,
  ): Generator<Traverser | typeof PAUSE, Traverser[]> {
    const staying: Traverser[] = [];
    for (const next of flow) {
      if (next === PAUSE || run.work.spend()) yield PAUSE;
      if (next === PAUSE) continue;
      const isDone = yield* holds(until, next, loops, run);
      if (isDone || (yield* holds(emit, next, loops, run))) yield next;
      if (!isDone) run.work.hold(staying.push(next));
    }
    return staying;
  }
  function* loop(starts: Iterable<Traverser | typeof PAUSE>, run: Run): Generator<Traverser | typeof PAUSE> {
    let frontier = yield* applyTests(starts, first, 0, run);
    for (let loops = 1; frontier.length > 0; loops++) {
      frontier = yield* applyTests(
        yield* applyTests(body.run(frontier, run), last, loops, run),
        first,
        loops,
        run,
      );
    }
  }
  const isCollective = body.isCollective === true;
  return {
    gives: site.input,
    isCollective,
    run: isCollective ? loop : eachFlow((start, run) => loop([start], run)),
  };
}

export const BRANCH_STEPS: StepTable = {
  Where: logic(1, true, true),
  Not: logic(1, true, false),
  Or: logic(Infinity, true, true),
  And: logic(Infinity, false, false),

  Union: {
    takes: LISTS,
    make(site) {
      const branches = site.args.count(1, Infinity).all.map((_, index) => site.nested(site.args, index));
      const [gives = site.input, other] = new Set(
        branches.map((branch) => (branch.gives === 'total' ? 'values' : branch.gives)),
      );
      if (other) site.args.fail(`cannot join ${gives} with ${other}`);
      function* inTurn(starts: Traverser[], run: Run): Generator<Traverser | typeof PAUSE> {
        // As in TinkerPop, no input gives no output, not even from a branch that counts.
        for (const branch of starts.length > 0 ? branches : []) yield* branch.run(starts, run);
      }
      const isCollective = branches.some((branch) => branch.isCollective === true);
      return {
        gives,
        isCollective,
        run: isCollective ? whole(inTurn) : eachFlow((start, run) => inTurn([start], run)),
      };
    },
  },

  Repeat: { takes: LISTS, modulators: ['Until', 'Times', 'Emit'], make: repeat },

  SimplePath: {
    takes: LISTS,
    make({ args, input }) {
      args.count(0).bindings.needs.historyReaders++;
      const run = eachFlow(function* (traverser, { work }) {
        const marks = historyOf(traverser).map(identityOf);
        if (work.spend(marks.length)) yield PAUSE;
        if (new Set(marks).size === marks.length) yield traverser;
      });
      return { gives: input, run };
    },
  },

  Path: {
    takes: ['nodes', 'edges', 'values'],
    modulators: ['By'],
    make({ args, after }) {
      const key = keyToReadBy(args, after);
      const read = key === undefined ? undefined : itemReader(key, args);
      args.bindings.needs.historyReaders++;
      const run = eachFlow(function* (previous, { work }) {
        const history = historyOf(previous);
        if (work.spend(history.length)) yield PAUSE;
        const items = read
          ? history
              .map(read)
              .filter((value) => value !== undefined)
              .map(asValue)
          : history;
        if (items.length === history.length) yield { item: { kind: 'paths', items }, previous };
      });
      return { gives: 'paths', run };
    },
  },
};
