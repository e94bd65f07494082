import { expect, test } from '@jest/globals';
import type { Edit, JournalRecord } from '../../../graph/model/journal.js';
import { MemoryJournal } from '../../../server/index.js';
import { ByteSemaphore } from '../../../server/ingest/byte-semaphore.js';
import { MAX_MERGED } from '../../../server/journal/group-commit.js';
import { agentOn, node, says } from '../../support/graphs.js';
import { testServer } from '../../support/servers.js';

const change = (host: string, id: string, more = {}) =>
  says(agentOn(host), 's', { replace: false, nodes: [node(id)], ...more });
const snapshot = (host: string, ...ids: string[]) =>
  says(agentOn(host), 's', { nodes: ids.map((id) => node(id)) });
const lost = (host: string): JournalRecord => ({ kind: 'lost', publisher: agentOn(host), reason: 'gone' });
const edit = (host: string, one: Edit): JournalRecord => ({
  kind: 'edits',
  publisher: agentOn(host),
  edits: [one],
});
const add = (host: string, id: string) => edit(host, { kind: 'add', nodes: [node(id)], edges: [] });
const many = (host: string, length: number) =>
  change(host, '', { nodes: Array.from({ length }, (_, index) => node(`${host}${index}`)) });
const heavy = (host: string) =>
  change(host, '', { nodes: [node(host, { Text: 'x'.repeat(0.4 * MAX_MERGED.bytes) })] });

test.each<[string, (JournalRecord | JournalRecord[])[], number[]]>([
  ['changes of different nodes', [change('a', '1'), change('a', '2'), change('b', '3')], [1, 1, 1]],
  ['two changes of one node', [change('a', '1'), change('b', '1'), change('a', '2')], [1, 2, 2]],
  ['an addition and its removal', [change('a', '1'), change('a', '2', { removedNodes: ['1'] })], [1, 2]],
  ['snapshots and changes', [change('a', '1'), snapshot('a'), snapshot('b'), change('b', '2')], [1, 2, 2, 3]],
  ['a loss and a snapshot', [lost('a'), snapshot('a', '1')], [1, 2]],
  ['a change and a loss', [change('a', '1'), lost('b'), lost('c'), lost('c')], [1, 2, 2, 3]],
  ['takeovers', [[lost('a'), snapshot('a')], [lost('b'), snapshot('b')], snapshot('c')], [1, 1, 2]],
  [
    'an unreachable source',
    [change('a', '1'), change('b', '2', { unreachable: 'no' }), change('c', '3')],
    [1, 2, 3],
  ],
  ['an expiry', [change('a', '1'), { kind: 'expiry', staleSinceAtMost: 0 }, change('c', '3')], [1, 2, 3]],
  ['empty appends', [[], []], [1, 2]],
  [
    "Skydive's edits",
    [add('a', '1'), add('a', '2'), add('b', '3'), edit('b', { kind: 'delete', of: 'nodes', id: '4' })],
    [1, 1, 2, 3],
  ],
  ['too many items', [...'abc'].map((host) => many(host, 0.4 * MAX_MERGED.items)), [1, 1, 2]],
  ['too many bytes', [...'abc'].map(heavy), [1, 1, 2]],
])('appends that wait share an entry only where that is safe: %s', async (_, appends, sequences) => {
  const [journal, delivered] = [new MemoryJournal(), [] as JournalRecord[]];
  journal.entries.subscribe(({ records }) => delivered.push(...records));
  expect(await Promise.all(appends.map((records) => journal.append([records].flat())))).toEqual(sequences);
  expect(delivered).toEqual(appends.flat());
});

test('an append resolves only once the graph holds its records', async () => {
  const journal = new MemoryJournal();
  const { commits } = await testServer({ journal });
  const committed = new Set<string>();
  commits.subscribe(({ nodes }) => nodes.forEach(({ after }) => committed.add(after!.ID)));
  const seen = [...'abc'].map((host) =>
    journal.append([snapshot(host, host)]).then(() => committed.has(host)),
  );
  expect(await Promise.all(seen)).toEqual([true, true, true]);
});

test('batches past the limit of bytes wait in their order, and one larger than the limit still passes', async () => {
  const [semaphore, admitted] = [new ByteSemaphore(10), [] as number[]];
  const [first, second, third] = [50, 20, 1].map((bytes) =>
    semaphore.acquire(bytes).then(() => admitted.push(bytes)),
  );
  await first;
  expect(admitted).toEqual([50]);
  semaphore.release(50);
  await second;
  expect(admitted).toEqual([50, 20]);
  semaphore.release(20);
  await third;
  expect(admitted).toEqual([50, 20, 1]);
});
