import { once } from 'node:events';
import { setImmediate as otherWork } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { Subject } from 'rxjs';
import { WebSocket } from 'ws';
import { Client } from '../../../client/index.js';
import type { JournalRecord } from '../../../graph/index.js';
import type { JournalEntry } from '../../../graph/model/journal.js';
import { type Checkpoint, type Journal, startServer } from '../../../server/index.js';
import { SLICE_MS } from '../../../server/util/scheduler.js';
import { agentOn, linkLabels, MATCHERS, node, RULES, says } from '../../support/graphs.js';
import { networkOf } from '../../support/network.js';
import { afterThisTest, recordingLogger } from '../../support/resources.js';
import { freePort } from '../../support/server-process.js';
import { eventually } from '../../support/wait.js';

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

const leased = (host: string): JournalRecord => ({
  kind: 'lost',
  publisher: agentOn(host),
  reason: 'replaced',
  successor: { publisher: agentOn(host), session: '1', server: 'earlier' },
});

const NETWORK = [
  [leased('a'), leased('b')],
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
  await eventually(() => fetch(`${url}/healthz`));
  return { journal, gate, starting, url, client };
}

test('until it is ready the server passes its liveness check, and tells every reader to try again', async () => {
  const { url } = await restarting();
  expect((await fetch(`${url}/healthz?probe`)).status).toBe(200);
  for (const path of ['readyz', 'api/topology', 'api/findings', 'metrics']) {
    const answer = await fetch(`${url}/${path}`, { headers: { Authorization: 'Bearer secret' } });
    expect([answer.status, answer.headers.get('Retry-After'), await answer.text()]).toEqual([
      503,
      '1',
      expect.stringContaining('the server is starting'),
    ]);
  }
  const [error] = await once(new WebSocket(`${url}/ws/subscriber`), 'error');
  expect(error.message).toContain('503');
});

test('the first answer after a crash is of the whole graph, linked and stale, with its findings', async () => {
  const { journal, gate, client } = await restarting();
  gate.isHeld = false;
  const first = await eventually(() => client.topology());
  expect(new Set(first.Nodes.map(({ Metadata }) => Metadata.Stale))).toEqual(new Set([true]));
  expect(linkLabels(first)).toContain('vxlan fwd-a:vxlan_tunnel1 fwd-b:vxlan_tunnel1');
  expect((await client.findings()).map(({ Code }) => Code)).toEqual(['source-stale', 'source-stale']);
  expect(await client.query('G.Chains().Count()')).toBe(1);
  expect(await client.query('G.At(NOW).V("flapping").Values("Round")')).toEqual([999]);
  expect(journal.stored.slice(NETWORK.length + 1000).map(({ records }) => records.length)).toEqual([2]);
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
