import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { Agent, hostProbe } from '../../probes/index.js';
import { SCENARIOS } from '../../probes/simulator/scenarios.js';
import { agentOn, linkLabels, RULES } from '../support/graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../support/resources.js';
import { COLLECTORS, QUICK } from '../support/seeds.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

const CABLES = [
  'cable r1:xe0 r2:xe0',
  'cable r1:xe1 r2:xe1',
  'cable r1:xe2 r3:xe2',
  'cable r2:core tor1:Ethernet2',
  'cable r3:core tor1:Ethernet3',
];

test('the site of routers is healthy, and each of its faults is one finding that moves no cable', async () => {
  const server = await testServer({ rules: RULES, holdDownMs: 0 });
  const { hosts, steps } = await SCENARIOS.routers({ directory: scratchDirectory(), timing: QUICK });
  afterThisTest(() => Promise.all(hosts.map(({ host }) => host.stop())));
  for (const { host } of hosts) {
    const probes = [hostProbe({ version: '1', addresses: [] }), ...host.probes];
    const identity = agentOn(host.name);
    const agent = new Agent({ identity, probes, collectors: COLLECTORS, logger: recordingLogger() });
    agent.publishTo({ server: server.url });
    afterThisTest(() => agent.close());
  }
  const client = new Client({ server: server.url });
  const finds = (...codes: string[]) =>
    eventually(async () => {
      expect(linkLabels(server.graph).filter((link) => link.startsWith('cable'))).toEqual(CABLES);
      expect((await client.findings()).map(({ Code }) => Code)).toEqual(codes);
    });
  await finds();
  const faults = ['lacp-member-out', 'vrrp-two-masters', 'linux-cp-drift', 'vlan-mismatch'];
  expect(steps).toHaveLength(2 * faults.length);
  for (const [index, code] of faults.entries()) {
    await steps[2 * index]!.run();
    await finds(code);
    await steps[2 * index + 1]!.run();
    await finds();
  }
});

test('in the demo, a ping from the PC to the server passes across the LAN and a cable', async () => {
  const demo = start(['demo', '--scenario', 'routers', '--listen', '127.0.0.1:0', '--interval', '1h']);
  const VPPSCOPE_SERVER = await eventually(() => /--server (\S+)/.exec(demo.streams.out)![1]!);
  await eventually(async () => {
    const { code, out } = await vppscope(['path', 'pc', 'srv', '--proto', 'icmp'], { VPPSCOPE_SERVER });
    expect(out).toMatch(/: PASS\n[^]*segment[^]*VRRP master[^]*cable/);
    expect(code).toBe(0);
  }, 6000);
});
