import { compareText } from '../../model/elements.js';
import type { Json } from '../../util/json.js';
import { PAUSE } from '../../util/pausing.js';
import { type Arguments, constantOf } from '../language/arguments.js';
import { allHold, anyOf, condition, costOf, filterOf, itemReader, pairsOf } from '../language/filters.js';
import {
  asNode,
  eachFlow,
  identityOf,
  type Item,
  keeping,
  nodesIn,
  type Transform,
  type Traverser,
  whole,
} from '../language/flow.js';
import { asInteger } from '../language/keys.js';
import { IS_ABSENT, predicateAt } from '../language/predicates.js';
import { sorted } from '../language/sorting.js';
import { LISTS, type StepDefinition, type StepTable } from '../language/step.js';

function filter(conditionsOf: (args: Arguments) => ReturnType<typeof filterOf>): StepDefinition {
  return {
    takes: ['nodes', 'edges', 'values'],
    make({ args, input }) {
      const conditions = conditionsOf(args);
      return {
        gives: input,
        run: keeping(allHold(conditions), costOf(conditions)),
        role: { is: 'filter', conditions },
      };
    },
  };
}

/** The step stops reading its input once it has enough items. */
function slice(from: number, to: number): Transform {
  return function* (input) {
    let position = 0;
    if (to <= from) return;
    for (const next of input) {
      if (next === PAUSE || position++ >= from) yield next;
      if (position >= to) return;
    }
  };
}

/** Numbers, and what coerces to one, come before text. A missing value counts as 0. */
function sortKey(value: Json | undefined): number | string {
  if (typeof value === 'number') return value;
  return asInteger(value ?? 0) ?? (typeof value === 'string' ? value : JSON.stringify(value));
}

function compareKeys(a: number | string, b: number | string): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  return typeof a === 'number' && typeof b === 'number' ? a - b : typeof a === 'number' ? -1 : 1;
}

export const SELECTION_STEPS: StepTable = {
  Has: filter((args) => filterOf(args.count(1, Infinity))),
  HasKey: filter((args) => (args.count(1).text(0), filterOf(args))),
  HasNot: filter((args) => [condition(args.count(1).text(0), IS_ABSENT, args)]),
  HasEither: filter((args) => [anyOf(pairsOf(args.count(2, Infinity)))]),

  Is: {
    takes: ['values', 'total'],
    make({ args }) {
      const predicate = predicateAt(args.count(1), 0);
      return {
        gives: 'values',
        run: keeping((item) => 'value' in item && predicate.holds(item.value), predicate.cost),
      };
    },
  },

  Dedup: {
    takes: LISTS,
    make({ args, input }) {
      const readers = args.texts().map((key) => itemReader(key, args));
      const markOf = (item: Item): string | undefined => {
        const values = readers.map((read) => read(item));
        if (readers.length === 0) return identityOf(item);
        return values.every((value) => value === undefined)
          ? undefined
          : JSON.stringify(values.map((value) => (value === undefined ? [] : [value])));
      };
      const run = eachFlow(function* (traverser, { seen }) {
        const marks = seen.get(args) ?? new Set<string>();
        seen.set(args, marks);
        for (const next of input === 'paths'
          ? nodesIn(traverser.item).map((node) => ({ item: asNode(node) }))
          : [traverser]) {
          const mark = markOf(next.item);
          if (mark !== undefined && marks.has(mark)) continue;
          if (mark !== undefined) marks.add(mark);
          yield next;
        }
      }, 1 + readers.length);
      return {
        gives: input === 'paths' ? 'nodes' : input,
        run,
        isCollective: true,
        role: readers.length === 0 ? { is: 'same-set' } : undefined,
      };
    },
  },

  Sort: {
    takes: ['nodes', 'edges', 'values'],
    make({ args, input }) {
      const order = constantOf(args.count(0, 2).all[0]);
      if ((order !== undefined || args.length === 2) && order !== 'asc' && order !== 'desc')
        args.fail('needs ASC or DESC here', 0);
      const key = args.length > (order === undefined ? 0 : 1) ? args.text(args.length - 1) : undefined;
      const read =
        key === undefined && input === 'values'
          ? (item: Item) => ('value' in item ? item.value : undefined)
          : itemReader(key ?? '@CreatedAt', args);
      const sign = order === 'desc' ? -1 : 1;
      const run = whole(function* (all, { work }) {
        const keyed: { traverser: Traverser; key: number | string; id: string }[] = [];
        for (const traverser of all) {
          const { item } = traverser;
          if (work.spend()) yield PAUSE;
          keyed.push({
            traverser,
            key: sortKey(read(item)),
            id: 'element' in item ? item.element.ID : identityOf(item),
          });
        }
        const ordered = yield* sorted(
          keyed,
          (a, b) => sign * compareKeys(a.key, b.key) || compareText(a.id, b.id),
        );
        for (const { traverser } of ordered) yield traverser;
      });
      return { gives: input, run, isCollective: true, role: { is: 'same-set' } };
    },
  },

  Range: {
    takes: LISTS,
    make: ({ args, input }) => ({
      gives: input,
      run: slice(args.count(2).natural(0), args.natural(1)),
      isCollective: true,
    }),
  },

  Limit: {
    takes: LISTS,
    make: ({ args, input }) => ({
      gives: input,
      run: slice(0, args.count(1).natural(0)),
      isCollective: true,
    }),
  },
};
