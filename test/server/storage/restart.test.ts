import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setImmediate as otherWork } from 'node:timers/promises';
import { expect, jest, test } from '@jest/globals';
import { Subject } from 'rxjs';
import { Client } from '../../../client/index.js';
import type { JournalRecord } from '../../../graph/index.js';
import type { JournalEntry } from '../../../graph/model/journal.js';
import { SLICE_MS } from '../../../server/util/scheduler.js';
import type { Checkpoint, Journal } from '../../../server/index.js';
import { agentOn, linkLabels, MATCHERS, node, RULES, says } from '../../support/graphs.js';
import { networkOf } from '../../support/network.js';
import { afterThisTest, recordingLogger } from '../../support/resources.js';
import { freePort } from '../../support/server-process.js';
import { eventually } from '../../support/wait.js';

const v8 = await import('node:v8');
const heap = { isFull: false };
jest.unstable_mockModule('node:v8', () => ({
  ...v8,
  getHeapStatistics: () => ({ heap_size_limit: 100, used_heap_size: heap.isFull ? 71 : 69 }),
}));
const { startServer } = await import('../../../server/index.js');

/** It outlasts its servers. Like a disk, it takes a turn of the event loop to write. */
class KeptJournal implements Journal {
  epoch = 'one';
  checkpoint: Checkpoint | undefined;
  stored: JournalEntry[];
  readonly entries = new Subject<JournalEntry>();
  #writing: Promise<unknown> = Promise.resolve();
  #sequence = 0;

  constructor(earlier: JournalRecord[][]) {
    this.stored = earlier.map((records) => ({ sequence: ++this.#sequence, at: Date.now(), records }));
  }

  async recover(restore: (checkpoint: Checkpoint | undefined) => Promise<void>) {
    await restore(this.checkpoint);
    for (const entry of this.stored) this.entries.next(entry);
  }

  append(records: readonly JournalRecord[]) {
    const entry = { sequence: ++this.#sequence, at: Date.now(), records };
    const written = this.#writing.then(async () => {
      await otherWork();
      this.stored.push(entry);
      this.entries.next(entry);
      return entry.sequence;
    });
    return (this.#writing = written);
  }

  async drained() {
    await this.#writing;
  }

  async keep(checkpoint: Checkpoint) {
    this.checkpoint = checkpoint;
    this.stored = this.stored.filter(({ sequence }) => sequence > checkpoint.head.sequence);
  }
}

const seated = (host: string): JournalRecord => ({
  kind: 'lost',
  publisher: agentOn(host),
  reason: 'replaced',
  successor: { publisher: agentOn(host), session: '1', server: 'earlier' },
});

const NETWORK = [
  [seated('a'), seated('b')],
  networkOf((network) => (network.uplinks(), network.service(1))).records(),
];

/** While `isHeld`, each of a thousand entries takes the server a whole turn to derive. */
async function restarting() {
  const flaps = Array.from({ length: 1000 }, (_, Round) => [
    says(agentOn('a'), 'flapping', { nodes: [node('flapping', { Round })] }),
  ]);
  const [journal, port, gate] = [new KeptJournal([...NETWORK, ...flaps]), await freePort(), { isHeld: true }];
  const logger = recordingLogger();
  const slow = {
    name: 'slow',
    examine({ ID }: { ID: string }) {
      const until = performance.now() + SLICE_MS;
      while (gate.isHeld && ID === 'flapping' && performance.now() < until);
      return [];
    },
  };
  const starting = startServer({
    host: '127.0.0.1',
    port,
    token: 'secret',
    journal,
    matchers: MATCHERS,
    rules: [...RULES, slow],
    holdDownMs: 0,
    logger,
  });
  afterThisTest(async () => ((gate.isHeld = false), (await starting).close()));
  const url = `http://127.0.0.1:${port}`;
  const client = new Client({ server: url, token: 'secret' });
  return { journal, logger, gate, starting, url, client, first: await eventually(() => client.topology()) };
}

test('after a crash the graph is served, linked and stale, before the entries are derived again', async () => {
  const { journal, gate, starting, url, client, first } = await restarting();
  expect(await client.query('G.V("flapping").Values("Round")')).toEqual([999]);
  expect((await client.coverage()).Hosts.map(({ Name }) => Name)).toEqual(['a', 'b']);
  const statuses = ['healthz', 'readyz', 'api/topology'].map((path) => fetch(`${url}/${path}`));
  expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual([200, 503, 401]);
  gate.isHeld = false;
  await starting;
  const ready = await client.topology();
  expect(new Set(first.Nodes.map(({ Metadata }) => Metadata.Stale))).toEqual(new Set([true]));
  expect(linkLabels(first)).toContain('vxlan fwd-a:vxlan_tunnel1 fwd-b:vxlan_tunnel1');
  expect([first.Nodes, linkLabels(first)]).toEqual([ready.Nodes, linkLabels(ready)]);
  expect(journal.stored.slice(NETWORK.length + 1000).map(({ records }) => records.length)).toEqual([2]);
});

test('whoever asks for findings, chains or the past meanwhile waits, and is never told that there are none', async () => {
  const { gate, url, client } = await restarting();
  const asked = Promise.all([
    client.findings().then((all) => all.map(({ Code }) => Code)),
    client.query('G.Findings().Count()'),
    client.query('G.Chains().Count()'),
    client.query('G.At(NOW).V("flapping").Values("Round")'),
  ]);
  for (let turn = 0; turn < 3; turn++) expect((await fetch(`${url}/readyz`)).status).toBe(503);
  gate.isHeld = false;
  expect(await asked).toEqual([['source-stale', 'source-stale'], 2, 1, [999]]);
});

test('with a full heap the preview goes, and a query that was on its way waits for the whole graph', async () => {
  const { gate, logger, url, client } = await restarting();
  const headers = { Authorization: 'Bearer secret', Expect: '100-continue' };
  const begun = request(`${url}/api/topology`, { method: 'POST', headers });
  const answered = once(begun, 'response');
  await once(begun, 'continue');
  heap.isFull = true;
  afterThisTest(() => (heap.isFull = false));
  await eventually(() => expect(logger.warnings).toEqual([expect.stringContaining('the heap has no room')]));
  const GremlinQuery = 'G.V("flapping").Values("Round")';
  begun.end(JSON.stringify({ GremlinQuery }));
  const later = client.query(GremlinQuery);
  for (let turn = 0; turn < 3; turn++) expect((await fetch(`${url}/readyz`)).status).toBe(503);
  gate.isHeld = false;
  expect([await text((await answered)[0]), await later]).toEqual(['[999]', [999]]);
});

test('the last checkpoint covers an entry that is being written as the server stops', async () => {
  const journal = new KeptJournal(NETWORK);
  const options = { host: '127.0.0.1', port: 0, journal, matchers: MATCHERS };
  const server = await startServer({ ...options, logger: recordingLogger() });
  const appended = journal.append([{ kind: 'release', raisedAtMost: 0 }]);
  await server.close();
  const sequence = await appended;
  expect([journal.checkpoint?.head.sequence, journal.stored]).toEqual([sequence, []]);
});
