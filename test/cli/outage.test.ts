import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { firstValueFrom } from 'rxjs';
import { Client } from '../../client/index.js';
import { hostId } from '../../graph/index.js';
import { MemoryJournal } from '../../server/index.js';
import { agentOn, node, RULES, says } from '../support/graphs.js';
import { type Build, Diagnosed, networkOf, NO_LINK } from '../support/network.js';
import { scratchDirectory } from '../support/resources.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { vppscope } from './terminal.js';

const range = (count: number) => Array.from({ length: count }, (_, index) => index);

/** Each host has a VPP, and each VPP this many slaves with no master. */
const fleet =
  (hosts: number, faults: (host: number) => number): Build =>
  (network) => {
    network.places.length = 0;
    for (const host of range(hosts)) {
      const vpp = network.host(`h${host}`).vpp(`fwd${host}`);
      for (const id of range(faults(host))) vpp.memif('slave', id, { ...NO_LINK, path: `/run/${host}.sock` });
    }
  };

async function serverOf(build: Build) {
  const clock = { now: Date.UTC(2020, 0, 1) };
  const journal = new MemoryJournal(() => clock.now);
  const { url, graph } = await testServer({ rules: RULES, holdDownMs: 0, journal, now: () => clock.now });
  await journal.append(networkOf(build).records());
  return {
    url,
    clock,
    journal,
    run: (...args: string[]) => vppscope([...args, '--server', url]),
    silence: (hosts: number[]) =>
      journal.append(
        hosts.map((host) => ({ kind: 'lost', publisher: agentOn(`h${host}`), reason: 'cut off' })),
      ),
    async expire() {
      clock.now += 11 * 60_000;
      await eventually(() => expect(graph.find('Stale', 'true')).toEqual([]));
    },
  };
}

function fileOf(graph: object) {
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, JSON.stringify(graph));
  return file;
}

test('an error remains when its host goes silent and when it expires, until the host is forgotten', async () => {
  const { url, run, clock, silence, expire } = await serverOf(fleet(3, (host) => Number(host === 2)));
  clock.now += 60_000;
  await silence([2]);
  expect(await run('doctor')).toMatchObject({
    code: 1,
    out: expect.stringMatching(
      /^ERROR {2}memif-no-peer {2}\(for 60 s; last seen 0 s ago\)\n[^]*\(1 as last seen\)/,
    ),
  });
  await expire();
  for (const at of [[], ['--at', 'now']]) {
    const { code, out } = await run('doctor', ...at);
    expect([code, out.match(/^[A-Z]+ {2}\S+/gm)]).toEqual([
      1,
      ['ERROR  memif-no-peer', 'WARNING  host-lost'],
    ]);
    expect(out).toMatch(/`vppscope forget h2`[^]*View: 2 hosts and 2 VPPs; lost: host h2\./);
  }
  expect((await run('status')).out).toContain('host h2  (LOST, last seen 11 min ago)');
  for (const reader of [
    ['chains'],
    ['diff', '1h'],
    ['query', 'G.Findings()'],
    ['export', '--format', 'html'],
  ])
    expect([reader, (await run(...reader)).code]).toEqual([reader, 0]);
  const codesIn = async (graph: string) =>
    JSON.parse((await run('query', `${graph}.Findings().Values("Code")`, '--json')).out);
  expect([await codesIn('G'), await codesIn('G.V().SubGraph()')]).toEqual([
    ['memif-no-peer', 'host-lost'],
    [],
  ]);
  const view = await firstValueFrom(new Client({ server: url }).watch('G.Findings()', { level: 'auto' }));
  expect(view.Type).toBe('Snapshot');

  expect(await run('forget', 'h2')).toEqual({
    code: 0,
    err: '',
    out: 'Forgot h2, which ended 2 findings.\n',
  });
  expect(await run('doctor')).toMatchObject({ code: 0, out: expect.stringContaining('all fresh') });
});

test('a healthy view is no pass while most hosts are stale or lost', async () => {
  const { run, silence, expire } = await serverOf(fleet(4, () => 0));
  await silence([2, 3]);
  expect((await run('doctor')).code).toBe(0);
  await silence([1]);
  const noPass = { code: 1, out: expect.stringContaining('Not a pass: 3 of 4 hosts cannot be seen.') };
  expect(await run('doctor')).toMatchObject(noPass);
  await expire();
  await run('mute', 'host-lost');
  expect(await run('doctor')).toMatchObject(noPass);
});

test('a host that had most of the VPPs fails the view, also after its expiry', async () => {
  const { run, silence, expire } = await serverOf((network) => {
    network.places.length = 0;
    const [small, large] = [network.host('h0'), network.host('h1')];
    [small.vpp('x'), large.vpp('y'), large.vpp('z')].forEach((vpp) => vpp.link('loop0', 'loopback'));
  });
  await silence([1]);
  for (const step of [() => undefined, expire]) {
    await step();
    expect((await run('doctor')).out).toContain('Not a pass: 2 of 3 VPPs cannot be seen.');
  }
});

test('an agent that cannot read processes is not shown as fresh, and gives its cause', async () => {
  const { run } = await serverOf((network) => {
    network.places.length = 0;
    network.host('h').own.Agent = { Blind: '/proc is denied', Problems: ['/proc is denied'] };
  });
  const { code, out } = await run('doctor');
  expect([code, out.includes('all fresh')]).toEqual([1, false]);
  expect(out).toContain('Not a pass: no VPP is seen: /proc is denied.');
});

test('forget refuses a host that reports, an unknown one, and a name that two sites have', async () => {
  const { run, journal, silence } = await serverOf(fleet(2, () => 0));
  await silence([1]);
  for (const site of ['east', 'west'])
    await journal.append([
      says(agentOn('twin', site), 's', {
        nodes: [node(hostId(site, 'twin'), { Type: 'host', Name: 'twin' })],
        unreachable: 'x',
      }),
    ]);
  for (const [name, message] of [
    ['h0', 'h0 still reports'],
    ['h11', 'no host is called "h11"; did you mean h1?'],
    ['twin', 'give one of east/twin, west/twin'],
  ] as const)
    expect(await run('forget', name)).toMatchObject({ code: 2, err: expect.stringContaining(message) });
  expect(JSON.parse((await run('forget', 'east/twin', '--json')).out)).toMatchObject({ Name: 'east/twin' });
});

test('doctor shows a few findings of each cause with a count, and all with --all or --json', async () => {
  const { run, silence } = await serverOf((network) => {
    fleet(60, () => 5)(network);
    network
      .host('odd')
      .vpp('odd')
      .memif('slave', 0, { ...NO_LINK, socket: null });
  });
  const lines = async (...flags: string[]) => (await run('doctor', ...flags)).out.split('\n');
  const headings = (all: string[]) => all.filter((line) => line.startsWith('ERROR')).length;
  const brief = await lines();
  expect([headings(brief), brief.filter((line) => line.startsWith('...'))]).toEqual([
    4,
    ['... and 297 more memif-no-peer with this cause, 300 in all; --all prints them'],
  ]);
  expect(headings(await lines('--all'))).toBe(301);
  expect(JSON.parse((await run('doctor', '--json')).out).Findings).toHaveLength(301);

  await silence(range(59));
  const inOutage = await lines();
  expect(inOutage.length).toBeLessThan(100);
  expect(Math.max(...inOutage.map(({ length }) => length))).toBeLessThan(400);
});

test('a saved graph with no VPP is no pass, whoever published it', async () => {
  const Nodes = [{ ID: 'h', Origin: 'agent.h', Metadata: { Type: 'host', Name: 'h' } }];
  expect(await vppscope(['doctor', '--file', fileOf({ Nodes, Edges: [] })])).toMatchObject({
    code: 1,
    out: expect.stringContaining('Not a pass: no VPP is seen.'),
  });
});

test.each([['doctor'], ['snapshot'], ['chains'], ['query', 'G.V()'], ['export', '--format', 'dot']])(
  '%s refuses a second --file',
  async (...command) => {
    const [broken, healthy] = [1, 0].map((faults) =>
      fileOf(new Diagnosed(fleet(1, () => faults)).graph.snapshot()),
    );
    expect(await vppscope([...command, '--file', broken!, '--file', healthy!])).toMatchObject({
      code: 2,
      err: expect.stringContaining('Only one saved graph can be read at a time'),
    });
  },
);
