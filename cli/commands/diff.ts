import { existsSync } from 'node:fs';
import { HttpClient } from '../../client/http-client.js';
import type { Diff, Difference } from '../../graph/history/diff-model.js';
import type { Snapshot } from '../../graph/history/overlay.js';
import { messageOf } from '../../graph/util/errors.js';
import { counted, printable } from '../../graph/util/printable.js';
import type { ReadingFlags } from '../options/flags.js';
import { endpointFrom, parseMoment } from '../options/values.js';
import { aligned } from '../render/labels.js';
import { type Colour, printJson, printLines, type Terminal } from '../util/terminal.js';
import { UsageError } from '../util/usage-error.js';

type Side = { readonly file: string } | { readonly time: string };

const COLOURS: Partial<Record<Difference['What'], Colour>> = {
  restarted: 'red',
  raised: 'red',
  went: 'red',
  cleared: 'green',
  came: 'green',
};

const UNSTATED =
  'routes, NAT, policers and neighbours, unless they are listed above: this server is too old to say';

function sideOf(text: string): Side {
  if (text === '-' || existsSync(text)) return { file: text };
  try {
    return { time: parseMoment(text) };
  } catch (error) {
    throw new UsageError(`there is no such file, and ${messageOf(error)}`);
  }
}

async function snapshotOf(
  side: Side,
  flags: ReadingFlags,
  terminal: Terminal,
): Promise<Snapshot & { readonly at: number }> {
  const { openSaved, Store } = await import('../runtime/saved-graph.js');
  if ('file' in side) {
    const saved = await openSaved(side.file, flags, terminal);
    return { graph: saved.graph, collections: saved.diagnosis(), at: saved.at };
  }
  const { parseTime } = await import('../../graph/query/language/times.js');
  const client = new HttpClient({
    ...endpointFrom(flags, terminal),
    at: side.time === 'now' ? undefined : side.time,
  });
  const [snapshot, findings] = await Promise.all([client.topology(), client.findings()]);
  return {
    graph: Store.from(snapshot),
    collections: { findings: () => findings, chains: () => [] },
    at: parseTime(side.time, Date.now()),
  };
}

async function compare(from: Side, to: Side, flags: ReadingFlags, terminal: Terminal): Promise<Diff> {
  if ('time' in from && 'time' in to)
    return new HttpClient(endpointFrom(flags, terminal)).diff(from.time, to.time);
  const { differencesOf } = await import('../../graph/history/diff.js');
  const { notComparedIn } = await import('../../graph/history/diff-coverage.js');
  const { finish } = await import('../../graph/util/pausing.js');
  const [before, after] = [await snapshotOf(from, flags, terminal), await snapshotOf(to, flags, terminal)];
  return {
    From: before.at,
    To: after.at,
    IsCut: false,
    Differences: finish(differencesOf(before, after)),
    NotCompared: finish(notComparedIn(before, after)),
  };
}

export async function diff(
  [from = '', to = 'now']: readonly string[],
  flags: ReadingFlags,
  terminal: Terminal,
): Promise<void> {
  const found = await compare(sideOf(from), sideOf(to), flags, terminal);
  if (flags.json === true) {
    printJson(terminal, found);
    return;
  }
  const { From, To, IsCut, Differences, NotCompared = [UNSTATED] } = found;
  const rows = aligned(Differences.map(({ What, Type, Name }) => [What, Type, Name].map(printable)));
  const lines = Differences.map(
    ({ Detail }, index) => `${rows[index] ?? ''}${Detail === '' ? '' : `: ${Detail}`}`,
  );
  printLines(terminal, lines, (index) => COLOURS[Differences[index]?.What ?? 'changed']);
  // The Swedish locale formats local times like ISO 8601.
  const [start, end] = [From, To].map((time) => new Date(time).toLocaleString('sv'));
  const since = `${start ?? ''}${IsCut ? ", where the server's history begins," : ''}`;
  printLines(terminal, [
    `${lines.length > 0 ? counted(lines.length, 'change') : 'No change'} between ${since} and ${end ?? ''}.`,
    'Not compared:',
    ...NotCompared.map((gap) => `  ${gap}`),
  ]);
}
