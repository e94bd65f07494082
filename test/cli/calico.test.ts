import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { clusterIdentity } from '../../cli/runtime/clusters.js';
import type { Path } from '../../graph/index.js';
import { Agent, hostProbe } from '../../probes/index.js';
import type { SimulatedVpp } from '../../probes/simulator/index.js';
import { SCENARIOS } from '../../probes/simulator/scenarios.js';
import { outcome } from '../graph/paths/agents.js';
import { agentOn } from '../support/graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../support/resources.js';
import { COLLECTORS, QUICK } from '../support/seeds.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

const [WEB, DB] = ['10.96.0.20', '10.96.0.30'];
const UPLINK = 'GigabitEthernet0/8/0';

/** `prepare` gets the VPPs of the three nodes before they are watched. */
async function cluster(
  prepare: (...vpps: SimulatedVpp[]) => unknown = () => undefined,
  collectors = COLLECTORS,
) {
  const server = await testServer({ holdDownMs: 0 });
  const { hosts, kubernetes } = await SCENARIOS.calico({ directory: scratchDirectory(), timing: QUICK });
  afterThisTest(() => Promise.all(hosts.map(({ host }) => host.stop())));
  prepare(...hosts.map(({ host }) => host.containers[0]!.vpp));
  for (const publisher of [
    { identity: clusterIdentity('default'), probes: [kubernetes!] },
    ...hosts.map(({ host }) => ({
      identity: agentOn(host.name),
      probes: [hostProbe({ version: '1', addresses: [] }), ...host.probes],
    })),
  ]) {
    const agent = new Agent({ ...publisher, collectors, logger: recordingLogger() });
    agent.publishTo({ server: server.url });
    afterThisTest(() => agent.close());
  }
  /** Waits for a path to have an outcome, and returns what it assumes. */
  return (from: string, to: string, port: number | 'icmp' | undefined, expected: RegExp) =>
    eventually(async () => {
      const flow =
        port === undefined ? [] : ['--proto', ...(port === 'icmp' ? [port] : ['tcp', '--port', `${port}`])];
      const { out } = await vppscope(['path', from, to, ...flow, '--json'], { VPPSCOPE_SERVER: server.url });
      const path: Path = JSON.parse(out);
      expect(outcome(path)).toMatch(expected);
      return path.Assumes!.join('\n');
    }, 4000);
}

function withoutRoute({ state: { routes } }: SimulatedVpp, prefix: string) {
  routes.splice(
    routes.findIndex((route) => route.prefix === prefix),
    1,
  );
}

test('each path command of the page on Kubernetes passes in the demo', async () => {
  const page = readFileSync(new URL('../../docs/kubernetes.md', import.meta.url), 'utf8');
  const commands = [...page.matchAll(/^vppscope (path [^#\n]*)/gm)].map(([, words]) => words!.trim());
  expect(commands).toContain('path -n shop web-0 db-0');
  const demo = start(['demo', '--scenario', 'calico', '--listen', '127.0.0.1:0', '--interval', '1h']);
  const server = await eventually(() => /--server (\S+)/.exec(demo.streams.out)![1]!);
  for (const command of commands)
    await eventually(async () => {
      const { code, out } = await vppscope(command.split(' '), { VPPSCOPE_SERVER: server });
      expect(out).toMatch(/: PASS\n[^]*Calico's network policy/);
      expect(code).toBe(0);
    }, 6000);
});

test('a service needs its protocol and port, and has only the ports that it was given', async () => {
  const gives = await cluster();
  await gives('web-0', DB, 5432, /^PASS/);
  await gives('web-0', DB, undefined, /^UNKNOWN .*tun3: .*as in --proto tcp --port 5432/);
  await gives('web-0', DB, 'icmp', /^DROP .*tun3: .*only for tcp 5432/);
  await gives('web-0', '10.96.7.7', 80, /^DROP .*tun3: .*service has no backend/);
  await gives('web-0', '203.0.113.9', 443, /^UNKNOWN/);
});

test('an excluded prefix that is not the service range proves nothing of an address', async () => {
  const gives = await cluster((one) => one.state.cnat!.translations.shift());
  await gives('web-0', DB, 5432, /^PASS/);
  await gives('web-0', '10.96.7.7', 80, /^UNKNOWN/);
});

test('a missing route to the far node is a drop, though the default route leads to a gateway that is not watched', async () => {
  const gives = await cluster((one) => withoutRoute(one, '11.0.2.0/24'));
  await gives('web-0', 'web-1', 'icmp', /^DROP .*node-1.tun3: .*no route to the pod of .*node-2 at 11.0.2.1/);
  await gives('web-1', 'web-0', 'icmp', /^DROP .*node-1.tun3: .*no route to the pod of/);
  await gives(
    'web-0',
    WEB,
    80,
    /^UNKNOWN .*tun3: which backend of 10.96.0.20:80 .* with 11.0.2.1:8080 the flow stops/,
  );
  await gives('web-0', 'db-0', 'icmp', /^PASS/);
});

test('without tunnels, the gateway may know the pod', async () => {
  const gives = await cluster((one, two) => {
    one.state.remove('vxlan_tunnel2');
    two.state.remove('vxlan_tunnel1');
    two.state.routes.push({ prefix: '11.0.1.0/24', through: UPLINK, gateway: '192.168.56.11' });
  });
  await gives('web-0', 'web-1', 'icmp', /^UNKNOWN .*tun3: .*no route to the pod of/);
});

test('where cnat is not read, only pods reach each other', async () => {
  const gives = await cluster(
    undefined,
    COLLECTORS.filter(({ name }) => name !== 'cnat'),
  );
  expect(await gives('web-0', 'db-0', 5432, /^PASS/)).toMatch(/takes no pod's address for a service/);
  await gives('web-0', DB, 5432, /^UNKNOWN .*may be a service/);
  await gives('web-0', '192.168.56.11', 30080, /^UNKNOWN .*may be a service/);
});

test('a translation that is left out of a long list is not taken for missing', async () => {
  const gives = await cluster(({ state }) => {
    for (let Port = 1; Port <= 2100; Port++)
      state.cnat!.translations.push({ Address: '10.96.0.2', Protocol: 17, Port, Backends: [] });
  });
  await gives('web-0', DB, 5432, /^UNKNOWN .*more translations than are read/);
  await gives('web-0', 'db-0', 5432, /^PASS/);
});

test('direct server return is not followed, and backends past the eighth are assumed', async () => {
  const gives = await cluster(({ state }) => {
    const Backends = Array.from({ length: 9 }, (_, index) => ({ Address: '11.0.3.1', Port: 8000 + index }));
    state.cnat!.translations.push(
      { Address: '10.96.0.40', Protocol: 6, Port: 80, Backends: [{ Address: '11.0.3.1', IsDirect: true }] },
      { Address: '10.96.0.41', Protocol: 6, Port: 80, Backends },
    );
  });
  await gives('web-0', '10.96.0.40', 80, /^UNKNOWN .*direct server return/);
  expect(await gives('web-0', '10.96.0.41', 80, /^PASS/)).toMatch(/other backends .* as the first 8 do/);
});

test("the ACL plugin's node on an interface with no ACL is Calico's policy", async () => {
  const gives = await cluster(({ state }) => state.set('tun3', { features: ['acl-plugin-in-ip4-fa'] }));
  expect(await gives('web-0', 'db-0', undefined, /^PASS/)).toMatch(/network policy on .*node-1 \(npol\)/);
});

test.each([
  ['25.06', /^PASS/],
  ['26.06', /^DROP .*vxlan_tunnel3: cnat is not enabled on it/],
])(
  "in VPP %s, a service's reply that comes in by an interface without cnat gives %s",
  async (release, expected) => {
    const gives = await cluster((one) => {
      one.state.set('vxlan_tunnel3', { cnatRoles: undefined });
      one.intercept = ({ request, socket, frames }) =>
        request.message === 'show_version' &&
        (socket.write(frames([{ program: 'vpe', version: release }])), true);
    });
    await gives('web-0', DB, 5432, expected);
  },
);
