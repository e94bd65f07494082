import { isJsonObject, type Json } from '../../util/json.js';
import type { Arguments } from '../language/arguments.js';
import { itemReader } from '../language/filters.js';
import { asValue, each, eachFlow, type Item, totalOf, whole } from '../language/flow.js';
import { PAUSE } from '../../util/pausing.js';
import { asInteger, keysOf, pathsIn } from '../language/keys.js';
import { ELEMENTS, LISTS, type StepTable } from '../language/step.js';
import { sumOfSamples } from './metrics.js';

function isEmpty(value: Json): boolean {
  return typeof value === 'object' && value !== null && Object.keys(value).length === 0;
}

/** The key that is given as the step's argument, or in a `By` after it. */
export function keyToReadBy(args: Arguments, after: readonly Arguments[]): string | undefined {
  const [given, another] = [...(args.count(0, 1).length > 0 ? [args] : []), ...after];
  return another ? another.fail('is one too many; this step reads one key') : given?.count(1).text(0);
}

function labelOf(item: Item): Json | undefined {
  return 'element' in item ? item.element.ID : 'value' in item ? item.value : undefined;
}

export const VALUE_STEPS: StepTable = {
  Count: {
    takes: [...LISTS, 'metrics'],
    make({ args }) {
      args.count(0);
      return {
        gives: 'total',
        isCollective: true,
        role: { is: 'count' },
        *run(input) {
          let count = 0;
          for (const next of input) {
            if (next === PAUSE) yield PAUSE;
            else count++;
          }
          yield* totalOf(count);
        },
      };
    },
  },

  Id: {
    takes: ELEMENTS,
    make: ({ args }) => (
      args.count(0),
      { gives: 'values', run: each((item) => [asValue(labelOf(item) ?? null)]) }
    ),
  },

  Values: {
    takes: [...ELEMENTS, 'values'],
    make({ args }) {
      const read = itemReader(args.count(1).text(0), args);
      const run = each((item) => {
        const value = read(item);
        return value === undefined || isEmpty(value) ? [] : [asValue(value)];
      });
      return { gives: 'values', run };
    },
  },

  ValueMap: {
    takes: [...ELEMENTS, 'values'],
    make({ args }) {
      const readers = args
        .count(1, Infinity)
        .texts()
        .map((key) => [key, itemReader(key, args)] as const);
      const run = each((item) => {
        const entries = readers
          .map(([key, read]) => [key, read(item)] as const)
          .filter(([, value]) => value !== undefined);
        return entries.length > 0 ? [asValue(Object.fromEntries(entries))] : [];
      }, readers.length);
      return { gives: 'values', run };
    },
  },

  Keys: {
    takes: [...ELEMENTS, 'metrics'],
    make({ args }) {
      args.count(0).bindings.needs.everyKey = true;
      return {
        gives: 'values',
        isCollective: true,
        run(input, run) {
          const seen = new Set<string>();
          return eachFlow(function* (previous, { work }) {
            const { item } = previous;
            const keys = 'element' in item ? keysOf(item.element) : pathsIn(labelOf(item));
            if (work.spend(keys.length)) yield PAUSE;
            for (const key of keys)
              if (seen.size < seen.add(key).size) yield { item: asValue(key), previous };
          })(input, run);
        },
      };
    },
  },

  Sum: {
    takes: [...ELEMENTS, 'values', 'metrics'],
    make({ args, input }) {
      args.count(ELEMENTS.includes(input) ? 1 : 0, 1);
      const read = args.length > 0 ? itemReader(args.text(0), args) : labelOf;
      const integer = (value: Json): number =>
        asInteger(value) ?? args.fail(`cannot add ${JSON.stringify(value).slice(0, 40)}, which is no number`);
      const run = whole((all) => {
        const values = all.map(({ item }) => read(item)).filter((value) => value !== undefined);
        return totalOf(
          input === 'metrics' && args.length === 0
            ? sumOfSamples(values.filter(isJsonObject))
            : values.reduce<number>((sum, value) => sum + integer(value), 0),
        );
      });
      return { gives: 'total', run, isCollective: true };
    },
  },

  GroupCount: {
    takes: [...ELEMENTS, 'values'],
    modulators: ['By'],
    make({ args, after }) {
      const key = keyToReadBy(args, after);
      const read = key === undefined ? labelOf : itemReader(key, args);
      const run = whole((all) => {
        const counts = new Map<string, number>();
        for (const value of all.map(({ item }) => read(item)).filter((each) => each !== undefined)) {
          const group = typeof value === 'string' ? value : JSON.stringify(value);
          counts.set(group, (counts.get(group) ?? 0) + 1);
        }
        return [
          {
            item: asValue(
              Object.fromEntries([...counts.keys()].sort().map((group) => [group, counts.get(group)])),
            ),
          },
        ];
      });
      return { gives: 'values', run, isCollective: true };
    },
  },
};
