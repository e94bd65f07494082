import { expect, jest, test } from '@jest/globals';
import { Client } from '../../../client/index.js';
import { Topology } from '../../../graph/topology.js';
import { PAUSE } from '../../../graph/util/pausing.js';
import { MemoryJournal } from '../../../server/index.js';
import { scheduler } from '../../../server/util/scheduler.js';
import { agentOn, node, RULES, says } from '../../support/graphs.js';
import { afterThisTest } from '../../support/resources.js';
import { witness } from '../../support/server-process.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { skydiveClient } from '../../support/skydive.js';
import { eventually } from '../../support/wait.js';

const COUNT = 3000;
const round = (Round: number, length: number) => [
  says(agentOn('big'), 's', { nodes: Array.from({ length }, (_, n) => node(`n${n}`, { Round })) }),
];

/** Holds the next commit at its first pause after it has added a node, and notes who reads the store meanwhile. */
function holdNextCommit() {
  const hold = { isOn: true, isHalfBuilt: false, reads: new Set<string>() };
  const { applying } = Topology.prototype;
  afterThisTest(() => ((hold.isOn = false), jest.restoreAllMocks()));
  jest.spyOn(Topology.prototype, 'applying').mockImplementationOnce(function* (this: Topology, entry) {
    const [commit, before] = [applying.call(this, entry), this.graph.nodeCount];
    while (this.graph.nodeCount === before) expect(commit.next().done).toBe(false);
    const store = Object.getPrototypeOf(this.graph);
    const spies = Object.entries(Object.getOwnPropertyDescriptors(store))
      .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
      .map(([name, { value }]) =>
        jest.spyOn(store, name).mockImplementation(function (this: unknown, ...args: unknown[]) {
          hold.reads.add(new Error(name).stack!);
          return value.apply(this, args);
        }),
      );
    hold.isHalfBuilt = true;
    while (hold.isOn) yield PAUSE;
    for (const spy of spies) spy.mockRestore();
    return yield* commit;
  });
  return hold;
}

test('nobody sees a commit before it is whole, while heartbeats and health checks go on', async () => {
  const journal = new MemoryJournal();
  const options = { journal, rules: RULES, heartbeatMs: 100, counterUpdatesMs: 20 };
  const { url, logger } = await testServer(options);
  const [client, socketUrl] = [new Client({ server: url }), `${url.replace('http', 'ws')}/ws/subscriber`];
  await journal.append(round(1, COUNT));
  scriptedAgent(url, [node('own')]);
  await eventually(async () => expect(await client.query('G.V("own").Count()')).toBe(1));
  const [early, skydive] = [witness(url, 'G.V().Has("Round")'), await skydiveClient(socketUrl)];
  await early.ready;
  const watching = client.watch('', { rates: true }).subscribe();
  afterThisTest(() => watching.unsubscribe());
  let [pings, pausedRuns, isOver] = [0, 0, false];
  (await skydiveClient(socketUrl)).socket.on('ping', () => pings++);
  const pausedReader = scheduler.finish(
    (function* () {
      for (; !isOver; pausedRuns++) yield PAUSE;
    })(),
  );
  afterThisTest(() => ((isOver = true), pausedReader));

  const hold = holdNextCommit();
  const settled: unknown[] = [];
  const noted = <Answer>(asked: Promise<Answer>) => asked.then((answer) => (settled.push(answer), answer));
  const appended = noted(journal.append(round(2, 2 * COUNT)));
  await eventually(() => expect(hold.isHalfBuilt).toBe(true));
  const [runsBefore, pingsBefore] = [pausedRuns, pings];
  const inRound2 = (nodes: readonly { Metadata: { Round?: unknown } }[]) =>
    nodes.filter(({ Metadata }) => Metadata.Round === 2).length;
  const late = witness(url, 'G.V().Has("Round")');
  const counts = [
    client.query('G.V().Has("Round", 2).Count()'),
    client.query('G.At(NOW).V().Has("Round", 2).Count()'),
    client.topology().then(({ Nodes }) => inRound2(Nodes)),
    fetch(`${url}/api/node`).then(async (answer) => inRound2(Object.values((await answer.json()) as object))),
    skydive.sync().then(({ Obj }) => inRound2(Obj.Nodes)),
    skydiveClient(socketUrl).then(async ({ sync }) => inRound2((await sync()).Obj.Nodes)),
    late.ready.then(() => inRound2([...late.nodes.values()])),
  ].map(noted);
  const others = [
    'metrics',
    'api/coverage',
    'api/findings',
    'api/search?text=n1',
    'api/export/graphology',
  ].map((path) =>
    noted(fetch(`${url}/${path}`).then(async (answer) => (await answer.text(), answer.status))),
  );
  // More heartbeats pass than a publisher may miss.
  await eventually(() => expect(pings).toBeGreaterThan(pingsBefore + 7));
  for (const path of ['healthz', 'readyz']) expect((await fetch(`${url}/${path}`)).status).toBe(200);
  expect([settled, [...hold.reads], early.changes, pausedRuns]).toEqual([[], [], [], runsBefore]);

  [hold.isOn, isOver] = [false, true];
  await appended;
  expect(await Promise.all(counts)).toEqual(counts.map(() => 2 * COUNT));
  expect(await Promise.all(others)).toEqual(others.map(() => 200));
  await eventually(() => expect(inRound2([...early.nodes.values()])).toBe(2 * COUNT));
  expect([early.faults, logger.warnings]).toEqual([[], []]);
});

test('a program that embeds the server and reads its graph during a commit gets the whole commit', async () => {
  const journal = new MemoryJournal();
  const { graph } = await testServer({ journal });
  const hold = holdNextCommit();
  const appended = journal.append(round(1, COUNT));
  await eventually(() => expect(hold.isHalfBuilt).toBe(true));
  hold.isOn = false;
  expect([scheduler.isMidCommit, graph.nodeCount, graph.node('n0')?.ID]).toEqual([true, COUNT, 'n0']);
  expect(await appended).toBe(1);
});

test('a write in YAML waits for a commit that began while the parser was being loaded', async () => {
  const journal = new MemoryJournal();
  const { url } = await testServer({ journal });
  const hold = holdNextCommit();
  let isParsed = false;
  jest.unstable_mockModule('yaml', async () => {
    void journal.append(round(1, COUNT));
    await eventually(() => expect(hold.isHalfBuilt).toBe(true));
    return { parse: (text: string): unknown => ((isParsed = true), JSON.parse(text)) };
  });
  const last = `n${COUNT - 1}`;
  const answer = fetch(`${url}/api/edge`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/yaml' },
    body: JSON.stringify({ ID: 'e', Parent: 'n0', Child: last, Metadata: { RelationType: 'layer2' } }),
  });
  await eventually(() => expect(isParsed).toBe(true));
  hold.isOn = false;
  expect([(await answer).status, [...hold.reads]]).toEqual([201, []]);
});
