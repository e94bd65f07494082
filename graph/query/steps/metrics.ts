import { isJsonObject, type JsonObject, numberOf } from '../../util/json.js';
import type { Arguments } from '../language/arguments.js';
import { each, nodesIn, whole } from '../language/flow.js';
import { PAUSE } from '../../util/pausing.js';
import { valueAtPath } from '../language/keys.js';
import type { StepTable } from '../language/step.js';

const DEFAULT_SLICE_SECONDS = 30;
const MAX_SLICES = 10_000;

const SAMPLE_PATHS = new Map([
  ['LastUpdateMetric', ['LastUpdateMetric']],
  ['SFlow', ['SFlow', 'LastUpdateMetric']],
  ['Ovs', ['Ovs', 'LastUpdateMetric']],
]);

function countersOf(sample: JsonObject): [string, number][] {
  return Object.entries(sample).flatMap(([name, value]) =>
    typeof value === 'number' && name !== 'Start' && name !== 'Last' ? [[name, value]] : [],
  );
}

function spanOf(samples: readonly JsonObject[]): { Start: number; Last: number } {
  return {
    Start: samples.reduce((first, { Start }) => Math.min(first, numberOf(Start) ?? 0), Infinity),
    Last: samples.reduce((last, { Last }) => Math.max(last, numberOf(Last) ?? 0), 0),
  };
}

function addUp(counters: Iterable<readonly [string, number]>): JsonObject {
  const totals = new Map<string, number>();
  for (const [name, value] of counters) totals.set(name, (totals.get(name) ?? 0) + value);
  return Object.fromEntries([...totals].map(([name, total]) => [name, Math.round(total)]));
}

export function sumOfSamples(samples: readonly JsonObject[]): JsonObject {
  return samples.length === 0 ? {} : { ...addUp(samples.flatMap(countersOf)), ...spanOf(samples) };
}

/** The part of a sample's counters that falls in a slice of time. A sample with no length falls in one slice. */
function shareIn(sample: JsonObject, from: number, to: number): [string, number][] | undefined {
  const { Start, Last } = spanOf([sample]);
  const share =
    Last > Start
      ? (Math.min(Last, to) - Math.max(Start, from)) / (Last - Start)
      : Number(Start >= from && Start < to);
  return share > 0 ? countersOf(sample).map(([name, value]) => [name, value * share]) : undefined;
}

function samplePath(args: Arguments): string[] {
  const name = args.count(0, 1).length > 0 ? args.text(0) : 'LastUpdateMetric';
  return SAMPLE_PATHS.get(name) ?? args.fail(`knows only ${[...SAMPLE_PATHS.keys()].join(', ')}`, 0);
}

export const METRIC_STEPS: StepTable = {
  Metrics: {
    takes: ['nodes'],
    make({ args }) {
      const path = samplePath(args);
      args.reading(path.join('.'));
      const run = each((item) =>
        nodesIn(item).flatMap(({ ID, Metadata }) => {
          const value = valueAtPath(Metadata, path);
          return isJsonObject(value) ? [{ kind: 'metrics', key: ID, value }] : [];
        }),
      );
      const { from, at = 0 } = args.bindings.moment ?? {};
      if (from === undefined) return { gives: 'metrics', run };
      const inWindow = whole((all) => {
        const samples = all.flatMap((traverser) => {
          const { item } = traverser;
          return item.kind === 'metrics' ? { traverser, key: item.key, ...spanOf([item.value]) } : [];
        });
        const inside = samples
          .filter(({ Start, Last }) => Start > from && Last < at)
          .sort((a, b) => a.Start - b.Start);
        // Several revisions of a node may hold one sample.
        return new Map(inside.map(({ traverser, key, Start }) => [`${Start} ${key}`, traverser])).values();
      });
      return {
        gives: 'metrics',
        run: (flow, state) => inWindow(run(flow, state), state),
        isCollective: true,
      };
    },
  },

  Aggregates: {
    takes: ['metrics'],
    make({ args }) {
      const sliceMs =
        1000 *
        (args.count(0, 1).length > 0
          ? args.natural(0) || args.fail('needs at least 1 second', 0)
          : DEFAULT_SLICE_SECONDS);
      const run = whole(function* (all, { work }) {
        const samples = all.flatMap(({ item }) => (item.kind === 'metrics' ? [item.value] : []));
        const { Start: first, Last: last } = spanOf(samples);
        if ((last - first) / sliceMs > MAX_SLICES)
          args.fail(`would make more than the limit of ${MAX_SLICES} slices`);
        for (let Start = first; Start <= last; Start += sliceMs) {
          if (work.spend(samples.length)) yield PAUSE;
          const shares = samples
            .map((sample) => shareIn(sample, Start, Start + sliceMs))
            .filter((share) => share !== undefined);
          const value = { ...addUp(shares.flat()), Start, Last: Math.min(last, Start + sliceMs) };
          if (shares.length > 0) yield { item: { kind: 'metrics', key: 'Aggregated', value } };
        }
      });
      return { gives: 'metrics', run, isCollective: true };
    },
  },
};
