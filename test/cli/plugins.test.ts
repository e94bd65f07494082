import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { firstValueFrom } from 'rxjs';
import type { WatchEvent } from '../../client/index.js';
import { SavedSource } from '../../client/ui/sources.js';
import type { Finding, GraphSnapshot } from '../../graph/index.js';
import { BUILT_IN, BUILT_IN_KINDS } from '../../graph/kinds/table.js';
import { linkStylesIn } from '../../graph/view/link-styles.js';
import { MemoryJournal } from '../../server/journal/journal.js';
import { burrowFile, burrows, pluginFile, pluginSet } from '../support/burrow.js';
import { watchedAgent } from '../support/ligato.js';
import { type Build, Diagnosed, networkOf } from '../support/network.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../support/resources.js';
import { serverOf, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { vppscope } from './terminal.js';

function saved(snapshot: GraphSnapshot) {
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, JSON.stringify(snapshot));
  return file;
}

const json = async (...args: string[]) => JSON.parse((await vppscope([...args, '--json'])).out);
const codesOf = (findings: readonly Finding[]) => findings.map(({ Code }) => Code);
const burrowLook = (view: unknown) =>
  (view as GraphSnapshot).Edges.find(({ Metadata }) => Metadata.Type === 'burrow')?.Metadata.View;

describe('the one table', () => {
  test('the command line runs exactly its kinds, matchers and rules', async () => {
    const { kinds, matchers, rules } = await pluginSet([]);
    expect({ matchers, rules }).toEqual(BUILT_IN);
    expect(kinds!.all).toEqual(BUILT_IN_KINDS.all);
  });

  test("the page and the command line find the same in a control plane's saved graph", async () => {
    const snapshot = (await watchedAgent('faulty')).graph.snapshot();
    const { Findings } = await json('doctor', '--file', saved(snapshot));
    expect(codesOf(Findings)).toContain('intent-pending');
    expect(await new SavedSource(JSON.parse(JSON.stringify(snapshot))).query('G.Findings()')).toEqual(
      Findings,
    );
  });
});

/** Each gives the flags with which a command reads this network, under the example plugin. */
const READERS: [string, (build: Build) => Promise<string[]>][] = [
  ['a server', async (build) => ['--server', (await serverOf(build, await pluginSet([burrowFile()]))).url]],
  [
    "a server's past",
    async (build) => {
      let now = 1_800_000_000_000;
      const journal = new MemoryJournal(() => now);
      const { url } = await testServer({
        ...(await pluginSet([burrowFile()])),
        holdDownMs: 0,
        journal,
        now: () => now,
      });
      for (const each of [build, () => undefined]) {
        await journal.append(networkOf(each).records());
        now += 120_000;
      }
      return ['--server', url, '--at', '3m'];
    },
  ],
  [
    'a saved graph',
    async (build) => {
      const { graph } = await serverOf(build, await pluginSet([burrowFile()]));
      return ['--file', saved(graph.snapshot()), '--plugin', burrowFile()];
    },
  ],
];

describe.each(READERS)("a plugin's kind, step and format, read from %s", (_name, reading) => {
  test('a healthy tunnel has its chain, its path, and no finding', async () => {
    const flags = await reading(burrows());
    expect((await json('doctor', ...flags)).Findings).toEqual([]);
    expect((await vppscope(['chains', ...flags])).out).toMatch(/UP .*pod0.* <-burrow 7-> .*pod1/);
    expect((await json('path', 'pod0', 'pod1', ...flags)).Forward).toMatchObject({ Verdict: 'PASS' });
    expect(await json('query', 'G.V().Deeper(2).Values("@Host")', ...flags)).toEqual(['b']);
    expect((await vppscope(['export', '--format', 'burrows', 'G.V().Deeper(2)', ...flags])).out).toBe(
      '{"host":"b","name":"burrow0","vni":7}\n',
    );
  });

  test('a wrong VNI and a packet that is one byte too large are found', async () => {
    expect(codesOf((await json('doctor', ...(await reading(burrows({ farVni: 8 }))))).Findings)).toEqual([
      'burrow-vni-mismatch',
    ]);
    const [finding] = (await json('doctor', ...(await reading(burrows({ MTU: 1447 }))))).Findings;
    expect(finding.Message).toContain('MTU 1500, less 54 for the tunnel');
  });

  test('path looks at the underlay', async () => {
    const flags = await reading((net) => {
      burrows()(net);
      Object.assign(net.fwdB.nodes[1]!.metadata, { State: 'DOWN' });
    });
    expect((await vppscope(['path', 'pod0', 'pod1', ...flags])).out).toContain(
      'which carries the tunnel, is down',
    );
  });
});

test("a view carries the look of a plugin's link, and so does a standalone page's data", async () => {
  const { client, graph } = await serverOf(burrows(), await pluginSet([burrowFile()]));
  const view = await firstValueFrom(client.watch('G', { level: 'auto' }));
  const look = { Title: 'burrow', Style: 'tunnel', Caption: '#7' };
  expect(burrowLook(view)).toMatchObject(look);
  const data = { ...graph.snapshot(), Findings: [], Chains: [], Looks: linkStylesIn(view as GraphSnapshot) };
  const page = new SavedSource(JSON.parse(JSON.stringify(data)));
  expect(burrowLook(await firstValueFrom(page.watch('G', { level: 'auto' })))).toMatchObject(look);
});

test("a subscription follows a plugin's step", async () => {
  const { client, become } = await serverOf(burrows({ depth: 1 }), await pluginSet([burrowFile()]));
  const events: WatchEvent[] = [];
  const following = client.watch('G.V().Deeper(2)').subscribe((event) => events.push(event));
  afterThisTest(() => following.unsubscribe());
  await eventually(() => expect(events).toMatchObject([{ Type: 'Snapshot', Nodes: [] }]));
  await become(burrows({ depth: 3 }));
  await eventually(() => expect(JSON.stringify(events.slice(1))).toContain('"Depth":3'));
});

test.each([
  [[], ['burrow-vni-mismatch'], 'no peer seen (VNI 7 to 10.0.0.2)'],
  [['--disable', 'rule:burrow'], [], 'no peer seen (VNI 7 to 10.0.0.2)'],
  [['--disable', 'burrow'], [], 'no peer seen (to 10.0.0.2)'],
  [['--disable', 'burrow-example'], [], 'no peer seen (to 10.0.0.2)'],
])('with the flags %j a saved graph gives %j', async (disabling, codes, caption) => {
  const file = saved(new Diagnosed(burrows({ farVni: 8 })).graph.snapshot());
  const flags = ['--file', file, '--plugin', burrowFile(), ...disabling];
  expect(codesOf((await json('doctor', ...flags)).Findings)).toEqual(codes);
  expect((await vppscope(['snapshot', ...flags])).out).toContain(caption);
});

const step = (body: string, gives = 'nodes') =>
  `steps: [{ name: 'S', takes: 'nodes', gives: '${gives}', compile: ${body} }]`;

test.each([
  [step('() => { throw new Error("no depth") }'), 'S failed: no depth'],
  [step('() => () => { throw new Error("boom") }'), 'S failed: boom'],
  [step('() => () => [{ ID: "made up" }]'), "none of the graph's nodes"],
  [step('() => () => [() => 1]', 'values'), 'a value that is not JSON'],
  [step('() => function* (node) { for (;;) yield node; }'), 'limit'],
  [`steps: [{ name: 'S', takes: 'nodes' }]`, 'steps.0.gives'],
  [`kinds: [{ name: 'k', tunnel: {} }]`, 'kinds.0.tunnel.overheadBytes'],
  [`kinds: [{ name: 'k', capton() {} }]`, 'Unrecognized key: "capton"'],
  [`kinds: [{ name: 'vxlan' }]`, 'two kinds are called vxlan'],
  [`kinds: [{ name: 'k', types: ['tun'] }]`, 'two kinds have the type tun'],
  [
    `kinds: [{ name: 'k', dump: { request: 'k_add_del', device: 'K', read() {} } }]`,
    'expected the name of a dump',
  ],
  [`formats: [{ name: 'f', contentType: 'a/b\\r\\nX: y', write() {} }]`, 'expected a media type'],
])('a plugin with %s is refused with the cause', async (parts, cause) => {
  const flags = ['--file', saved(new Diagnosed(burrows()).graph.snapshot())];
  const plugin = pluginFile(`export default { name: 'p', ${parts} };`);
  expect(await vppscope(['query', 'G.V().S()', ...flags, '--plugin', plugin])).toMatchObject({
    code: 2,
    err: expect.stringContaining(cause),
  });
});

test('a kind whose traits throw is logged, and takes no rule or view with it', async () => {
  const plugin = pluginFile(`const fail = () => { throw new Error('boom'); };
    export default ({ plugin: { vniTunnel } }) => ({ name: 'p', kinds: [{
      ...vniTunnel({ name: 'burrow', port: 7777, overheadBytes: fail }), recognizes: fail, linkCaption: () => 7 }] });`);
  const logger = recordingLogger();
  const { client, collections } = await serverOf(
    burrows({ MTU: 1500 }),
    await pluginSet([plugin], [], logger),
  );
  expect(codesOf(collections.findings())).toEqual(['mtu-mismatch']);
  expect(burrowLook(await firstValueFrom(client.watch('G', { level: 'auto' })))).toMatchObject({
    Style: 'tunnel',
  });
  expect(logger.warnings.map((line) => line.split(' ')[0]).sort()).toEqual([
    'linkCaption',
    'overheadBytes',
    'recognizes',
  ]);
});

test("a plugin's rule or collector takes the place of a built-in one that came after release 0.1", async () => {
  const named = (name: string) =>
    pluginSet([
      pluginFile(`export default { name: 'mine', rules: [{ name: '${name}', codes: ['mine'], examine: () => [] }],
        collectors: [{ name: '${name}', requests: ['mine_dump'], start() {} }] };`),
    ]);
  const { rules, collectors } = await named('vrrp');
  expect(rules.filter(({ name }) => name === 'vrrp')).toMatchObject([{ codes: ['mine'] }]);
  expect(collectors.filter(({ name }) => name === 'vrrp')).toMatchObject([{ requests: ['mine_dump'] }]);
  await expect(named('acl')).rejects.toThrow('two collectors are called acl');
});
