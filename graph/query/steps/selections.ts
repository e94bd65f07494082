import type { Json } from '../../json.js';
import { compareText } from '../../model.js';
import { type Arguments, constantOf } from '../arguments.js';
import { allHold, costOf, filterOf, itemReader, pairsOf } from '../filters.js';
import {
  asNode,
  eachFlow,
  identityOf,
  type Item,
  keeping,
  nodesIn,
  PAUSE,
  type Transform,
  whole,
} from '../flow.js';
import { asInteger } from '../keys.js';
import { predicateAt } from '../predicates.js';
import { LISTS, type StepDefinition, type StepTable } from '../step.js';

function filter(conditionsOf: (args: Arguments) => ReturnType<typeof filterOf>): StepDefinition {
  return {
    takes: ['nodes', 'edges', 'values'],
    make({ args, input }) {
      const conditions = conditionsOf(args);
      return { gives: input, run: keeping(allHold(conditions), costOf(conditions)), role: { conditions } };
    },
  };
}

/** Stops drawing on its input once it has enough. */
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

  HasNot: {
    takes: ['nodes', 'edges', 'values'],
    make({ args, input }) {
      const read = itemReader(args.count(1).text(0));
      return { gives: input, run: keeping((item) => read(item) === undefined) };
    },
  },

  HasEither: {
    takes: ['nodes', 'edges', 'values'],
    make({ args, input }) {
      const alternatives = pairsOf(args.count(2, Infinity));
      return {
        gives: input,
        run: keeping((item) => alternatives.some((each) => each.holds(item)), costOf(alternatives)),
      };
    },
  },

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
      const readers = args.texts().map(itemReader);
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
      return { gives: input === 'paths' ? 'nodes' : input, run, isCollective: true };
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
          : itemReader(key ?? '@CreatedAt');
      const sign = order === 'desc' ? -1 : 1;
      const run = whole((all) =>
        all
          .map((traverser) => ({
            traverser,
            key: sortKey(read(traverser.item)),
            id: identityOf(traverser.item),
          }))
          .sort((a, b) => sign * compareKeys(a.key, b.key) || compareText(a.id, b.id))
          .map(({ traverser }) => traverser),
      );
      return { gives: input, run, isCollective: true };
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
