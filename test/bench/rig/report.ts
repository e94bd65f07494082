import type { Cost } from './processes.js';

export function quantile(values: readonly number[], part: number) {
  const sorted = values.toSorted((a, b) => a - b);
  const place = part * (sorted.length - 1);
  return (sorted[Math.floor(place)]! + sorted[Math.ceil(place)]!) / 2;
}

export const median = (values: readonly number[]) => quantile(values, 0.5);

export const rounded = (value: number) =>
  Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 4 });

function spread(values: readonly number[], unit: string) {
  const range = values.length > 1 ? ` (${rounded(Math.min(...values))}-${rounded(Math.max(...values))})` : '';
  return `${rounded(median(values))} ${unit}${range}`;
}

export function heading(text: string) {
  console.log(`\n${text}`);
}

export function figure(name: string, values: readonly number[], unit: string) {
  console.log(`  ${name.padEnd(52)} ${spread(values, unit)}`);
  return median(values);
}

const SCALES = { µs: 1000, ms: 1, s: 0.001 };

/** Prints them, and returns their medians. */
export function costs(name: string, samples: readonly Cost[], unit: keyof typeof SCALES): Cost {
  const [wall, cpu] = [samples.map(({ wallMs }) => wallMs), samples.map(({ cpuMs }) => cpuMs)];
  const shown = (values: number[]) =>
    spread(
      values.map((ms) => ms * SCALES[unit]),
      unit,
    );
  console.log(
    `  ${name.padEnd(52)} ${`wall ${shown(wall)}`.padEnd(34)}${cpu.some(Number.isNaN) ? '' : ` CPU ${shown(cpu)}`}`,
  );
  return { wallMs: median(wall), cpuMs: median(cpu) };
}

export type Target = { readonly atLeast: number } | { readonly atMost: number };

export function holds(value: number, target: Target) {
  return 'atLeast' in target ? value >= target.atLeast : value <= target.atMost;
}

function verdict(values: readonly number[], target: Target) {
  const held = values.map((value) => holds(value, target));
  const bound = 'atLeast' in target ? `at least ${target.atLeast}` : `at most ${target.atMost}`;
  return `target ${bound}: ${held.every(Boolean) ? 'holds' : held.some(Boolean) ? 'holds by one measure only' : 'MISSED'}`;
}

export function judge(name: string, value: number, target: Target) {
  console.log(`= ${name.padEnd(52)} ${rounded(value)}; ${verdict([value], target)}`);
}

/** How many times `one` costs what `other` does. */
export function judgeRatio(name: string, one: Cost, other: Cost, target: Target) {
  const [wall, cpu] = [one.wallMs / other.wallMs, one.cpuMs / other.cpuMs];
  const byCpu = Number.isNaN(cpu) ? '' : `, ${rounded(cpu)} by CPU`;
  console.log(
    `= ${name.padEnd(52)} ${rounded(wall)} by wall${byCpu}; ${verdict(byCpu ? [wall, cpu] : [wall], target)}`,
  );
}

export function skipped(why: string) {
  console.log(`  not measured: ${why}`);
}

export async function repeated<Sample>(runs: number, take: (run: number) => Promise<Sample>) {
  const samples: Sample[] = [];
  for (let run = 0; run < runs; run++) samples.push(await take(run));
  return samples;
}

export function inTurn<Item, Sample>(items: readonly Item[], take: (item: Item) => Promise<Sample>) {
  return repeated(items.length, (index) => take(items[index]!));
}
