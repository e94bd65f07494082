import { heading, holds, rounded, type Target } from './report.js';

/** What one checkout gave. With a yardstick, the target is for their ratio. */
export interface Result {
  readonly value: number;
  readonly yardstick?: number | undefined;
}

interface Row {
  readonly title: string;
  readonly unit: string;
  readonly yardstick?: string;
  /** A target of `atLeast` is for a rate, so its ratio is the yardstick's time over ours. */
  readonly target: Target;
}

const ROWS = {
  floor: { title: 'Ingest, for each node', unit: 'µs', yardstick: 'the floor', target: { atLeast: 0.3 } },
  hub: { title: "Through Skydive's protocol", unit: 'µs', yardstick: 'the peer', target: { atLeast: 1 } },
  delay: { title: 'p99 to a subscriber', unit: 'ms', yardstick: 'a bare relay', target: { atMost: 5 } },
  kill: { title: 'Ready after a kill', unit: 's', yardstick: 'the first load', target: { atMost: 1 } },
  return: { title: 'A host lost and back', unit: 'ms', yardstick: 'its first load', target: { atMost: 0.1 } },
  connect: { title: 'Longest turn as agents connect', unit: 'ms', target: { atMost: 250 } },
  peak: { title: 'Peak memory', unit: 'MB', target: { atMost: 1200 } },
  agent: { title: 'An idle agent', unit: '% of a core', target: { atMost: 2 } },
} satisfies Record<string, Row>;

const results = new Map<string, readonly Result[]>();

/** Takes our result, and then the baseline's if there is one. */
export function recordTarget(row: keyof typeof ROWS, each: readonly Result[]) {
  results.set(row, each);
}

/** The figure that the target is for. NaN if the yardstick was not measured. */
function scoreOf({ yardstick: name, target }: Row, { value, yardstick = NaN }: Result) {
  if (name === undefined) return value;
  return 'atLeast' in target ? yardstick / value : value / yardstick;
}

function cellOf(row: Row, result: Result | undefined) {
  if (!result) return 'not measured';
  const { value, yardstick } = result;
  const measured = `${rounded(value)} ${row.unit}`;
  if (yardstick === undefined) return measured;
  return `${rounded(scoreOf(row, result))} (${measured}, beside ${rounded(yardstick)})`;
}

function verdictOf(row: Row, ours: Result | undefined) {
  const score = ours ? scoreOf(row, ours) : NaN;
  const bound = 'atLeast' in row.target ? `at least ${row.target.atLeast}` : `at most ${row.target.atMost}`;
  return `${bound}: ${Number.isNaN(score) ? 'not judged' : holds(score, row.target) ? 'holds' : 'MISSED'}`;
}

/** Prints the rows whose measures have run. */
export function printTargets() {
  if (results.size === 0) return;
  const table = [['Measure', 'Yardstick', 'Ours', 'The baseline', 'Target']];
  for (const [key, row] of Object.entries<Row>(ROWS)) {
    if (!results.has(key)) continue;
    const [ours, baseline] = results.get(key)!;
    table.push([
      row.title,
      row.yardstick ?? '',
      cellOf(row, ours),
      cellOf(row, baseline),
      verdictOf(row, ours),
    ]);
  }
  const widthOf = (column: number) => Math.max(...table.map((cells) => cells[column]!.length));
  heading('The targets, by wall time');
  for (const cells of table)
    console.log(`  ${cells.map((cell, column) => cell.padEnd(widthOf(column))).join('  ')}`.trimEnd());
}
