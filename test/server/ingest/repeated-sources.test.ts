import { expect, jest, test } from '@jest/globals';
import { hostId, type JournalRecord, type NodeFact } from '../../../graph/index.js';
import { MemoryJournal } from '../../../server/index.js';
import { agentOn, node } from '../../support/graphs.js';
import { faultyPath, scriptedAgent, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

const NODES = [node('a'), node('b')];

/** An agent that has reported, and whose appends the test can hold back. */
async function connected() {
  const journal = new MemoryJournal();
  const server = await testServer({ journal });
  const path = await faultyPath(server.port);
  const { sees } = scriptedAgent(path.url, NODES);
  const shows = (nodes: readonly NodeFact[]) =>
    eventually(() =>
      expect(
        server.graph
          .find('Type', 'thing')
          .map(({ ID, Metadata }) => [ID, Metadata.Tag, Metadata.Stale])
          .sort(),
      ).toEqual(nodes.map(({ id, metadata }) => [id, metadata.Tag, undefined])),
    );
  await shows(NODES);
  const append = journal.append.bind(journal);
  const waiting: { records: readonly JournalRecord[]; go: () => void }[] = [];
  const spy = jest
    .spyOn(journal, 'append')
    .mockImplementation(
      (records) => new Promise((resolve) => waiting.push({ records, go: () => resolve(append(records)) })),
    );
  /** For each batch that waits, how many of the script's nodes it has. */
  const batches = () =>
    waiting
      .flatMap(({ records }) => records.filter((record) => record.kind === 'batch'))
      .map(
        ({ batch }) =>
          batch.transactions.flatMap(({ source, nodes }) => (source.probe === 'script' ? nodes : [])).length,
      );
  const release = () => (spy.mockRestore(), waiting.forEach(({ go }) => go()));
  return { path, sees, shows, batches, release, append };
}

test('a snapshot that repeats a source puts none of its facts in the journal, and makes it fresh', async () => {
  const { path, shows, batches, release, sees } = await connected();
  path.cut();
  await eventually(() => expect(batches()).toEqual([0]));
  release();
  sees({ kind: 'change', nodes: [node('c')] });
  await shows([...NODES, node('c')]);
});

test.each([
  ['a changed', [node('a'), node('b', { Tag: 'new' })]],
  ['a missing', [node('a')]],
  ['another', [node('a'), node('c')]],
])('a source with %s node is journalled whole', async (_, nodes) => {
  const { path, shows, batches, release, sees } = await connected();
  path.cut();
  sees({ kind: 'complete', nodes });
  await eventually(() => expect(batches()).toEqual([nodes.length]));
  release();
  await shows(nodes);
});

test("a snapshot is journalled whole while an earlier session's batch may yet change the source", async () => {
  const { path, shows, batches, release, sees } = await connected();
  sees({ kind: 'change', nodes: [node('a', { Tag: 'passing' })] });
  await eventually(() => expect(batches()).toEqual([1]));
  path.cut();
  sees({ kind: 'complete', nodes: NODES });
  await eventually(() => expect(batches()).toEqual([1, 2]));
  release();
  await shows(NODES);
});

test('a source that expires before its shortened snapshot is applied is sent again', async () => {
  const { path, shows, batches, release, append } = await connected();
  path.cut();
  await eventually(() => expect(batches()).toEqual([0]));
  await append([{ kind: 'lost', publisher: agentOn('h1'), reason: 'test' }]);
  await append([{ kind: 'expiry', staleSinceAtMost: 0, forget: hostId('default', 'h1') }]);
  await shows([]);
  release();
  await shows(NODES);
});
