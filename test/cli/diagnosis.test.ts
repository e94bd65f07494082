import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import type { GraphSnapshot } from '../../graph/index.js';
import { watchedCluster } from '../support/cluster.js';
import { RULES } from '../support/graphs.js';
import { type Build, Diagnosed, NO_LINK } from '../support/network.js';
import { scratchDirectory } from '../support/resources.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

function saved(graph: GraphSnapshot | Build) {
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(
    file,
    JSON.stringify(typeof graph === 'function' ? new Diagnosed(graph).graph.snapshot() : graph),
  );
  return ['--file', file];
}

describe('doctor', () => {
  test('prints each finding with its workloads and remedy, and exits 1 on an error', async () => {
    const { env, client } = await watchedCluster();
    const live = await vppscope(['doctor'], env);
    expect([live.code, live.err, live.out.replace(/\d+ s\b/g, 'N s').split('\n')]).toEqual([
      1,
      '',
      [
        'ERROR  memif-no-peer  (for N s)',
        expect.stringMatching(/^ {2}slave stray.memif1.0 finds no master .* the volume is not shared$/),
        '  Affects: stray',
        expect.stringMatching(/^ {2}Remedy: Mount one volume/),
        '',
        'View: 2 hosts and 5 VPPs, all fresh, each heard within N s.',
        '1 error, 0 warnings, 0 info.',
        '',
      ],
    ]);
    const ofFile = await vppscope(['doctor', '--json', ...saved(await client.topology())]);
    expect(JSON.parse(ofFile.out)).toMatchObject({
      Pass: false,
      Findings: [{ ID: (await client.findings())[0]!.ID }],
    });
  });

  test.each<[string, Build | GraphSnapshot, number, string]>([
    [
      'a healthy network',
      (net) => [net.uplinks(), net.service(1)],
      0,
      'all fresh.\n0 errors, 0 warnings, 0 info.\n',
    ],
    ['a warning', ({ fwdA }) => fwdA.memif('master', 0, NO_LINK), 0, '0 errors, 1 warning, 0 info.\n'],
    ['an empty view', { Nodes: [], Edges: [] }, 1, 'Not a pass: nothing is watched.\n'],
    ['a view with no VPP', (net) => net.places.splice(2), 1, 'Not a pass: no VPP is seen.\n'],
    [
      'a wholly stale view',
      (net) => net.places.map((place) => (place.unreachable = 'lost')),
      1,
      'Not a pass: all that is watched is stale.\n',
    ],
    [
      'a partly stale view',
      (net) => (net.fwdB.unreachable = 'lost'),
      0,
      'stale: VPP fwd-b.\n0 errors, 1 warning, 0 info.\n',
    ],
    [
      'an incomplete view',
      ({ a }) => (a.own.Agent = { MissingPrivileges: ['missing X'] }),
      0,
      'incomplete:\n  a: missing X\n0 errors, 0 warnings, 0 info.\n',
    ],
  ])('of %s', async (_name, graph, code, ending) => {
    const result = await vppscope(['doctor', ...saved(graph)]);
    expect([result.code, result.out.slice(-ending.length)]).toEqual([code, ending]);
  });

  test('of a server that has just started does not pass', async () => {
    expect((await vppscope(['doctor', '--server', (await testServer({ rules: RULES })).url])).code).toBe(1);
  });

  test('lets no name forge a line', async () => {
    const { out } = await vppscope([
      'doctor',
      ...saved(({ fwdA }) => fwdA.memif('master', 0, { ...NO_LINK, Name: 'x\nERROR \x1b[2J' })),
    ]);
    expect([out.match(/^ERROR/m), out.includes('\x1b'), out.includes('x\\x0aERROR')]).toEqual([
      null,
      false,
      true,
    ]);
  });

  test("runs a plugin's rule on a file", async () => {
    const file = saved(({ a, fwdA }) => fwdA.tap(1, a.netns('web')));
    const { out } = await vppscope(['doctor', ...file, '--plugin', 'examples/plugins/untagged.mjs']);
    expect(out).toMatch(/^INFO {2}tap-untagged\n[^]*vppctl set interface tag tap1 web\n/);
  });
});

test('chains and path print the same for a server and for its snapshot', async () => {
  const { env, client } = await watchedCluster();
  for (const source of [[], saved(await client.topology())]) {
    expect(await vppscope(['chains', '--through', 'firewall', ...source], env)).toEqual({
      code: 0,
      err: '',
      out: 'UP        web/nsm0 <-tap-> fwd-a/tap1 <-xconnect-> fwd-a/memif1/0 <-memif-> firewall/memif1/0\n\n1 chain through firewall, with ends in firewall, web\n',
    });
    expect(JSON.parse((await vppscope(['chains', '--json', ...source], env)).out)).toEqual(
      await client.chains(),
    );
    expect(await vppscope(['path', 'client', '172.16.0.2', ...source], env)).toMatchObject({
      code: 0,
      out: expect.stringMatching(
        /^client -> 172.16.0.2: PASS\n {2}PASS +client.eth0\n {2}PASS {2}veth +host-a.client0\n[^]*\n172.16.0.2 -> client: PASS\n/,
      ),
    });
    expect(await vppscope(['path', 'stray', 'gateway', ...source], env)).toMatchObject({
      code: 1,
      out: expect.stringContaining('DROP  stray/memif1/0  memif-no-peer'),
      err: '',
    });
    for (const command of [
      ['path', 'a&b=c', 'client'],
      ['chains', '--through', 'a&b=c'],
    ])
      expect(await vppscope([...command, ...source], env)).toMatchObject({
        code: 2,
        err: expect.stringContaining('nothing is called "a&b=c"'),
      });
    expect((await vppscope(['query', 'G.Findings()', ...source], env)).out).toMatch(
      /^error {4}memif-no-peer: slave stray/,
    );
    expect((await vppscope(['wait', 'G.Chains().Has("Workloads", "web")', ...source], env)).out).toMatch(
      /^UP +web/,
    );
  }
});

test('a mute silences a finding for every reader, and can be listed and lifted', async () => {
  const { env } = await watchedCluster();
  const watching = start(['watch', 'G.Findings()'], env);
  await eventually(() => expect(watching.streams.out).toMatch(/^1 finding\n/));
  const query = 'G.V().Has("Name", $name)';
  expect(
    (await vppscope(['mute', query, '--param', 'name=stray', '--for', '2h', '--reason', 'known'], env)).code,
  ).toBe(0);
  expect(await vppscope(['doctor'], env)).toMatchObject({
    code: 0,
    out: expect.stringContaining('0 info; and 1 muted.'),
  });
  expect((await vppscope(['mute'], env)).out).toMatch(/^mute-\w+ {2}until \S+Z {2}known {2}G.V/);
  expect((await vppscope(['mute', '--lift', query], env)).out).toMatch(/^lifted mute-/);
  expect([(await vppscope(['doctor'], env)).code, (await vppscope(['mute'], env)).out]).toEqual([
    1,
    'Nothing is muted.\n',
  ]);
  await eventually(() =>
    expect(watching.streams.out).toMatch(/gone +error +memif-no-peer[^]*added +error +memif-no-peer/),
  );
});

test.each([
  [['mute', 'mtu-mismach'], 'did you mean mtu-mismatch?'],
  [['mute', 'G.E()'], 'must give nodes or findings'],
  [['mute', 'G.V().Hass()'], 'did you mean Has?'],
  [['mute', 'vpp-down', 'source-stale'], 'one code, one query, or one of each'],
  [['mute', '--lift', 'vpp-down'], 'no mute has vpp-down'],
  [['mute', 'vpp-down', '--for', 'ever'], 'Expected a duration'],
  [['server', '--hold-down', '11s'], 'at most 10s'],
  [['doctor', '--local', '--file', 'x'], 'cannot be used with'],
])('%j exits 2', async (args, message) => {
  const VPPSCOPE_SERVER = (await testServer({ rules: RULES })).url;
  expect(await vppscope(args, { VPPSCOPE_SERVER })).toMatchObject({
    code: 2,
    err: expect.stringContaining(message),
  });
});

test('the demo shows chains, and faults that come and go', async () => {
  const demo = start(['demo', '--listen', '127.0.0.1:0', '--interval', '300ms', '--hold-down', '0']);
  await eventually(() => {
    expect(demo.streams.out).toMatch(/chain +UP +client.eth0 <-veth->/);
    for (const code of ['memif-id-mismatch', 'vxlan-vni-mismatch', 'memif-not-connected'])
      expect(demo.streams.out).toMatch(new RegExp(`found +\\w+ +${code}[^]*cleared +${code}`));
  });
});
