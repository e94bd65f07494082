import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { watchedCluster } from '../support/cluster.js';
import { scratchDirectory } from '../support/resources.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { vppscope } from './terminal.js';

const MAC = 'ethernet-input/l3 mac mismatch';

test('drops are listed worst first with their causes, and are in queries, metrics, paths, saved graphs and the past', async () => {
  const { env, client, change, server } = await watchedCluster();
  await eventually(async () => expect((await client.drops()).Read).toBe(4));
  expect((await vppscope(['drops'], env)).out).toBe(
    'No drops are rising in 4 VPPs.\nUNKNOWN for firewall: the counters of VPP before 20.09 cannot be read.\n',
  );
  const before = Date.now();
  change('fwd-a', (state) =>
    state.set('host-uplink', { dropping: { perSecond: 900, counter: 'odd\u001b-node/bad thing' } }),
  );
  change('gateway', (state) => state.set('memif1/0', { dropping: { perSecond: 500, counter: MAC } }));
  await eventually(async () => expect((await client.drops()).Drops).toMatchObject([{ Class: 'loss' }, {}]));

  const { out, code } = await vppscope(['drops'], env);
  expect([code, out.replace(/[\d.]+(\/s| s)\b/g, 'N$1').split('\n')]).toEqual([
    0,
    [
      expect.stringMatching(
        /^loss +N\/s +gateway\/memif1\/0 on host-b +for N s +frames are addressed to another MAC \(ethernet-input\/l3 mac mismatch\)$/,
      ),
      expect.stringMatching(
        /^possible-loss +N\/s +fwd-a\/host-uplink on host-a +for N s +odd\\x1b-node\/bad thing$/,
      ),
      '',
      'Where frames are addressed to another MAC:',
      expect.stringContaining('stale neighbour entry'),
      '',
      'Drops are rising in 2 of 4 VPPs.',
      expect.stringMatching(/^UNKNOWN for firewall/),
      '',
    ],
  ]);
  expect(await client.query('G.V().Has("DropMetric.Class", "loss").Values("Name")')).toEqual(['gateway']);
  const metrics = await (await fetch(`${server.url}/metrics`)).text();
  expect(
    [...metrics.matchAll(/^vppscope_vpp_drops_total\{.*vpp="(.*?)".*reason="(.*?)"\} [1-9]/gm)]
      .map(([, ...labels]) => labels.join(' '))
      .sort(),
  ).toEqual(['fwd-a other', 'gateway wrong-mac']);
  expect(metrics).toMatch(/^vppscope_vpp_buffers_free\{.*pool="default-numa-0"\} 16000$/m);
  expect((await vppscope(['path', 'client', '172.16.0.2'], env)).out).toMatch(
    /UNKNOWN +memif +gateway\/memif1\/0 +it loses all that it receives: frames are addressed.*; [\d.]+ a second/,
  );

  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, JSON.stringify(await client.topology()));
  const reasons = async (...flags: string[]) =>
    JSON.parse((await vppscope(['drops', '--json', ...flags], env)).out).Drops.map(
      ({ Reason }: { Reason: string }) => Reason,
    );
  expect(await reasons('--file', file)).toEqual(['wrong-mac', 'other']);
  expect(await reasons('--at', String(Date.now()))).toEqual(['wrong-mac', 'other']);
  expect((await vppscope(['diff', file, 'now'], env)).out).toMatch(/^No change/);
  expect((await client.diff(before)).Differences).toEqual([]);
});

test('the drops of a stale VPP are unknown, and not none', async () => {
  const { client, agents } = await watchedCluster();
  await eventually(async () => expect((await client.drops()).Read).toBe(4));
  agents[1]!.close();
  await eventually(async () =>
    expect(
      (await client.drops()).Unread.filter(({ Reason }) => Reason === 'it is stale').map(({ Name }) => Name),
    ).toEqual(['fwd-b', 'gateway', 'stray']),
  );
});

test('a full pool and a full heap are findings until they are freed', async () => {
  const { client, change } = await watchedCluster();
  const codes = async () =>
    (await client.findings()).map(({ Code, Names }) => `${Code} ${Names[0]}`).slice(1);
  change('gateway', (state) => Object.assign(state, { buffersFree: 0, heapFree: 1000 }));
  await eventually(async () =>
    expect(await codes()).toEqual(['buffers-exhausted gateway/gateway', 'heap-low gateway/gateway']),
  );
  change('gateway', (state) => state.set('memif1/0', { tag: 'changed' }));
  await eventually(async () => expect(await client.query('G.V().Has("Tag", "changed").Count()')).toBe(1));
  expect(await codes()).toHaveLength(2);
  change('gateway', (state) => Object.assign(state, { buffersFree: undefined, heapFree: undefined }));
  await eventually(async () => expect(await codes()).toEqual([]));
});

test('a server of a release that has no drops is named as such', async () => {
  const { url } = await testServer();
  const { code, err } = await vppscope(['drops', '--server', `${url}/older`]);
  expect([code, err]).toEqual([
    2,
    expect.stringContaining('no list of drops; if it is a vppscope server, upgrade it'),
  ]);
});
