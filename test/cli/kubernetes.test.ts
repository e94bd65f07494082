import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { clusterIdentity } from '../../cli/runtime/clusters.js';
import { Client } from '../../client/index.js';
import { Agent, hostProbe } from '../../probes/index.js';
import { SCENARIOS } from '../../probes/simulator/scenarios.js';
import { agentOn, linkLabels, RULES } from '../support/graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../support/resources.js';
import { COLLECTORS, QUICK } from '../support/seeds.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

const LINKS = { calico: 13, nsm: 13 };

async function watched(scenario: keyof typeof LINKS, sites = ['default']) {
  const server = await testServer({ rules: RULES, holdDownMs: 0 });
  const clusters = [];
  for (const site of sites) {
    const cluster = await SCENARIOS[scenario]({ directory: scratchDirectory(), timing: QUICK, site });
    const publishers = [
      { identity: clusterIdentity(site), probes: [cluster.kubernetes!] },
      ...cluster.hosts.map(({ host }) => ({
        identity: agentOn(host.name, site),
        probes: [hostProbe({ version: '1', addresses: [] }), ...host.probes],
      })),
    ];
    afterThisTest(() => Promise.all(cluster.hosts.map(({ host }) => host.stop())));
    for (const publisher of publishers) {
      const agent = new Agent({ ...publisher, collectors: COLLECTORS, logger: recordingLogger() });
      agent.publishTo({ server: server.url });
      afterThisTest(() => agent.close());
    }
    clusters.push(cluster);
  }
  const client = new Client({ server: server.url });
  const isHealthy = () =>
    eventually(async () => {
      expect(linkLabels(server.graph)).toHaveLength(LINKS[scenario] * sites.length);
      expect(await client.findings()).toEqual([]);
      expect((await client.chains()).filter(({ State }) => State !== 'UP')).toEqual([]);
    });
  await isHealthy();
  const ask = (...args: string[]) => vppscope(args, { VPPSCOPE_SERVER: server.url });
  return { server, client, isHealthy, ask, steps: clusters[0]!.steps };
}

test.each([
  ['calico', [[], ['memif-not-connected'], [], ['vxlan-vni-mismatch'], [], []]],
  ['nsm', [['vxlan-vni-mismatch'], [], ['xconnect-one-way'], []]],
] as const)('the %s cluster is healthy, and each of its faults is one finding', async (scenario, codes) => {
  const { client, steps, isHealthy } = await watched(scenario);
  for (const [index, step] of steps.entries()) {
    await step.run();
    await eventually(async () =>
      expect((await client.findings()).map(({ Code }) => Code)).toEqual(codes[index]),
    );
  }
  await isHealthy();
});

test("Calico's pods each meet their own memif, by its socket too", async () => {
  const { ask } = await watched('calico');
  const dataplane = 'calico-vpp-dataplane/calico-vpp-node-1';
  expect((await ask('chains', '-l', 'app=router')).out.trim().split('\n')).toEqual([
    `UP        ${dataplane}/memif1/0 <-memif-> edge/router-0/memif1/0`,
    `UP        ${dataplane}/memif2/0 <-memif-> staging/router-0/memif1/0`,
    `UP        edge/router-0/eth0 <-tap-> ${dataplane}/tun1`,
    `UP        staging/router-0/eth0 <-tap-> ${dataplane}/tun2`,
  ]);
});

test("NSM's connections are whole chains, through NAT, L3 cross-connects and a direct memif", async () => {
  const { client } = await watched('nsm');
  const services = (await client.chains()).filter(({ Workloads }) =>
    Workloads.every((name) => name.startsWith('services/')),
  );
  expect(
    services.map(({ Hops, Workloads }) => [...Workloads, ...Hops.map(({ Type }) => Type)].join(' ')).sort(),
  ).toEqual([
    'services/firewall services/memif-client memif',
    'services/local-client services/firewall tap l3-xconnect memif',
    'services/remote-client services/gateway tap xconnect vxlan xconnect memif',
  ]);
});

test('two clusters with the same names and addresses are never mixed up', async () => {
  const { server, ask } = await watched('calico', ['east', 'west']);
  const siteOf = (id: string) => server.graph.node(id)!.Metadata.Site;
  expect(
    server.graph.snapshot().Edges.filter(({ Parent, Child }) => siteOf(Parent) !== siteOf(Child)),
  ).toEqual([]);
  expect((await ask('path', 'shop/web-0', 'shop/db-0')).err).toMatch(/fits 2 things/);
});

test('-n and -l select findings, queries and the ends of a path, of a server or a file', async () => {
  const { ask, steps, client } = await watched('calico');
  await steps[1]!.run();
  await eventually(async () => expect(await client.findings()).toHaveLength(1));
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, JSON.stringify(await client.topology()));
  for (const from of [[], ['--file', file]]) {
    const json = async (...args: string[]) => JSON.parse((await ask(...args, ...from, '--json')).out);
    expect((await json('doctor', '-n', 'edge')).Findings).toMatchObject([
      { Affects: expect.arrayContaining(['edge/router-0']) },
    ]);
    expect((await json('doctor', '-n', 'staging')).Findings).toEqual([]);
    expect(
      (await json('query', 'G.V().Has("Type", "pod").Values("Name")', '-n', 'shop', '-l', 'app!=db')).sort(),
    ).toEqual(['web-0', 'web-1']);
    expect((await json('path', 'shop/web-0', 'router-0', '-n', 'edge')).Back.Hops[0].Name).toMatch(
      /^edge.router-0/,
    );
    expect(await ask('path', 'web-0', 'router-0', ...from)).toMatchObject({
      code: 2,
      err: expect.stringMatching(/edge.router-0/),
    });
    expect(await ask('doctor', '-n', 'egde', ...from)).toMatchObject({
      code: 2,
      err: expect.stringContaining('"egde"'),
    });
  }
});

test('the demo runs a scenario', async () => {
  const demo = start(['demo', '--scenario', 'nsm', '--listen', '127.0.0.1:0', '--interval', '1h']);
  await eventually(() => expect(demo.streams.out).toMatch(/Network Service Mesh[^]*services.gateway/));
});

test.each([
  [['--context', 'a'], '--context needs --kubeconfig'],
  [['--kubeconfig', 'f', '--context', 'a', '--context', 'b'], 'two clusters have the site default'],
  [['--kubeconfig', 'f', '--context', '=a'], 'expected NAME or SITE=NAME'],
])('server %j is a usage error', async (flags, cause) => {
  expect(await vppscope(['server', '--listen', '127.0.0.1:0', ...flags])).toMatchObject({
    code: 2,
    err: expect.stringContaining(cause),
  });
});
