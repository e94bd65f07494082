import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { firstValueFrom } from 'rxjs';
import { WebSocket } from 'ws';
import { Client } from '../../../client/index.js';
import { MemoryUndoStore } from '../../../server/undo/undo-store.js';
import { MemoryJournal } from '../../../server/index.js';
import { vppscope } from '../../cli/terminal.js';
import { agentOn, node, RULES, says } from '../../support/graphs.js';
import { A, B, type Build, networkOf } from '../../support/network.js';
import { afterThisTest, scratchDirectory } from '../../support/resources.js';
import { testServer } from '../../support/servers.js';

const T = Date.UTC(2020, 0, 1);
const MINUTE = 60_000;

const tunnel =
  (vni: number): Build =>
  (network) => {
    network.uplinks();
    network.fwdA.vxlan(0, A, B, 1);
    network.fwdB.vxlan(
      0,
      B,
      A,
      vni,
      {},
      { LastUpdateMetric: { RxPackets: vni, Start: T + vni * MINUTE - 2, Last: T + vni * MINUTE - 1 } },
    );
  };

/** Right in minute 1, with a wrong VNI in minute 2, and with nothing in minute 3. It is now minute 10. */
async function withHistory() {
  let now = T;
  const journal = new MemoryJournal(() => now);
  const { url } = await testServer({ rules: RULES, holdDownMs: 0, journal, now: () => now });
  for (const build of [tunnel(1), tunnel(2), () => undefined]) {
    now += MINUTE;
    await journal.append(networkOf(build).records());
  }
  now = T + 10 * MINUTE;
  return { url, env: { VPPSCOPE_SERVER: url }, client: new Client({ server: url }) };
}

const VNIS = '.V().Has("Type", "vxlan", "@Host", "b").Values("Tunnel.VNI")';

test.each<[string, number[]]>([
  [`G.At('-9m')${VNIS}`, [1]],
  [`G.at(${(T + 2 * MINUTE) / 1000})${VNIS}`, [2]],
  [`G.At(${T + 2 * MINUTE - 1})${VNIS}`, [1]],
  [`G.Context($t)${VNIS}`, [2]],
  [`G.At(NOW)${VNIS}`, []],
  [`G.At(NOW, FOREVER)${VNIS}`, [1, 2]],
  [`G.At('-1m', '7m')${VNIS}`, [2]],
  [`G.At('-1m', 60)${VNIS}`, []],
])('%s', async (query, values) => {
  const { client } = await withHistory();
  expect(await client.query(query, { params: { t: '8m' } })).toEqual(values);
});

test("a window has a publisher's samples, and says when an element went", async () => {
  const { client } = await withHistory();
  expect(await client.query('G.At(NOW, FOREVER).V().Metrics().Sum()')).toMatchObject({ RxPackets: 3 });
  const revisions = await client.query('G.At(NOW, FOREVER).V().Has("Type", "vxlan", "@Host", "b")', {
    as: 'nodes',
  });
  expect(revisions.map(({ DeletedAt }) => DeletedAt)).toEqual([null, T + 3 * MINUTE]);
});

test.each([
  ["G.At('-1h').V()", 'history begins at 2020-01-01T00:00:00.000Z'],
  ["G.At('2021-01-01').V()", 'is in the future'],
  ["G.At('soon').V()", '"soon" is no time'],
  ['G.At().V()', 'At takes a time'],
  ["G.At(NOW, 'x').V()", "At's duration"],
  ["G.V().G.At('1m')", 'right after G'],
])('%s is refused: %s', async (query, cause) => {
  await expect((await withHistory()).client.query(query)).rejects.toThrow(cause);
});

test('every reading command takes --at', async () => {
  const { env } = await withHistory();
  const at = async (time: string, ...args: string[]) => (await vppscope([...args, '--at', time], env)).out;
  expect(await at('-8m', 'doctor')).toContain('vxlan-vni-mismatch');
  expect(await at('9m', 'doctor')).toContain('0 errors');
  expect(await at('9m', 'chains')).toContain('<-vxlan 1->');
  expect(await at('9m', 'snapshot')).toContain('vxlan_tunnel0');
  expect(await at('9m', 'path', 'fwd-a/vxlan_tunnel0', 'fwd-b/vxlan_tunnel0')).toContain('vxlan');
  expect(await at('2020-01-01T00:02:00Z', 'query', `G${VNIS}`)).toBe('2\n');
  expect(await at('8m', 'export', '--format', 'dot')).toContain('✕ vxlan_tunnel0');
  expect(JSON.parse(await at('9m', 'status', '--json')).At).toBe(T + MINUTE);
  expect(await vppscope(['doctor', '--at', '1d'], env)).toMatchObject({
    code: 2,
    err: expect.stringContaining('history begins'),
  });
  expect(await vppscope(['doctor', '--at', 'x'], env)).toMatchObject({
    code: 2,
    err: expect.stringContaining('is no time'),
  });
});

test('diff compares times, files, or one of each', async () => {
  const { env } = await withHistory();
  const [before, after] = ['a.json', 'b.json'].map((name) => join(scratchDirectory(), name)) as [
    string,
    string,
  ];
  writeFileSync(before, (await vppscope(['snapshot', '--json', '--at', '9m'], env)).out);
  writeFileSync(after, (await vppscope(['snapshot', '--json', '--at', '8m'], env)).out);
  for (const sides of [
    ['-9m', '-8m'],
    [before, after],
    [before, '8m'],
  ])
    expect((await vppscope(['diff', ...sides], env)).out).toMatch(
      /^raised +error +vxlan-vni-mismatch: .*\nwent +link +fwd-a\/vxlan_tunnel0 <-vxlan-> fwd-b\/vxlan_tunnel0\nchanged +vxlan +fwd-b\/vxlan_tunnel0: Tunnel.VNI: 1 -> 2\n3 changes between/,
    );
  expect((await vppscope(['diff', '9m'], env)).out).toMatch(/^passed +error/);
  expect((await vppscope(['diff', '1m'], env)).out).toMatch(
    /^No change.*\nNot compared:\n {2}Linux's routes/,
  );
  for (const sides of [['1m'], [before, after]])
    expect(JSON.parse((await vppscope(['diff', ...sides, '--json'], env)).out).NotCompared).toContainEqual(
      expect.stringMatching(/^routes, NAT.* not read .*a\/fwd-a/),
    );
  expect((await vppscope(['diff', '1d'], env)).out).toContain("where the server's history begins");
  expect(await vppscope(['diff', '1m', '5m'], env)).toMatchObject({
    code: 2,
    err: expect.stringContaining('earlier time first'),
  });
  expect(await vppscope(['diff', 'absent.json'], env)).toMatchObject({
    code: 2,
    err: expect.stringContaining('no such file'),
  });
});

test('a watch of the past is a snapshot, and the timeline has the changes of findings', async () => {
  const { url, client } = await withHistory();
  const past = new Client({ server: url, at: '8m' });
  expect(await firstValueFrom(past.watch('G.Findings()'))).toMatchObject({
    Sequence: 2,
    Findings: [{ Code: 'vxlan-vni-mismatch' }],
  });
  expect(await client.history()).toMatchObject({
    Since: T,
    Marks: [
      { At: T + 2 * MINUTE, Raised: 1, Cleared: 0 },
      { At: T + 3 * MINUTE, Raised: 0, Cleared: 1 },
    ],
  });
});

test("neither a publisher's clock nor a step back of the server's reorders history", async () => {
  let now = T;
  const journal = new MemoryJournal(() => now);
  const { url } = await testServer({ journal, now: () => now });
  const stated = { host: 'h', origin: 'o', revision: 1, createdAt: 5, updatedAt: 5 };
  for (const [id, time] of [
    ['a', 2000],
    ['b', 1000],
    ['c', 3000],
  ] as const) {
    now = T + time;
    await journal.append([says(agentOn('h'), id, { nodes: [{ ...node(id), stated }] })]);
  }
  const idsAt = (time: number) => new Client({ server: url, at: T + time }).query('G.V().Id()');
  expect([await idsAt(1500), await idsAt(2000), await idsAt(3000)]).toEqual([
    [],
    ['a', 'b'],
    ['a', 'b', 'c'],
  ]);
});

test('history in memory is bounded by size and by age', async () => {
  const store = new MemoryUndoStore(1000);
  const add = (sequence: number, at: number, size: number) =>
    store.add({
      sequence,
      at,
      cleared: 0,
      nodes: Array(size).fill('id'),
      edges: [],
      chains: [],
      findings: [],
    });
  for (const sequence of [1, 2, 3]) add(sequence, sequence, 40_000);
  expect((await store.span()).horizon).toEqual({ sequence: 1, at: 1 });
  add(4, 5000, 1);
  expect(await store.read({ sequence: -1, at: 0 })).toMatchObject({
    horizon: { sequence: 3 },
    undos: [{ sequence: 4 }],
  });
});

test("Skydive's SyncRequest gets the past, with or without a filter", async () => {
  const socket = new WebSocket(`${(await withHistory()).url}/ws/subscriber?x-client-type=test`);
  afterThisTest(() => socket.terminate());
  await once(socket, 'open');
  for (const GremlinFilter of [undefined, 'G.V().Has("@Host", "b").SubGraph()']) {
    socket.send(
      JSON.stringify({
        Namespace: 'Graph',
        Type: 'SyncRequest',
        Obj: { GremlinFilter, Time: T + 2 * MINUTE },
      }),
    );
    const reply = String((await once(socket, 'message'))[0]);
    expect([reply.includes('"VNI":2'), reply.includes('"VNI":1')]).toEqual([
      true,
      GremlinFilter === undefined,
    ]);
  }
});
