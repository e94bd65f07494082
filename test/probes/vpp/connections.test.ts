import { expect, test } from '@jest/globals';
import { hostId } from '../../../graph/index.js';
import { linkLabels } from '../../support/graphs.js';
import { PRETEND_HOST } from '../../support/reference-vpp.js';
import { simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

const SHOWN = (name: string, descriptor: number, program: string) =>
  `interface ${name}\n  remote-name "${program}"\n  remote-interface "net_memif0"\n  region 0 size 33024 fd ${descriptor}\n`;

test('a peer that is no VPP is looked for once, shows as a process, and goes with its connection', async () => {
  const { vpp } = await simulatedVpp();
  for (const id of [0, 1])
    vpp.state.add(`memif1/${id}`, { kind: 'memif', socket: '/s', id, master: true }, { carrier: true });
  vpp.intercept = ({ request, socket, frames }) =>
    request.has('cmd') &&
    request.text('cmd') === 'show memif' &&
    (socket.write(
      frames([{ reply: SHOWN('memif1/0', 20, 'DPDK 22.11') + SHOWN('memif1/1', 21, 'VPP 26.06') }]),
    ),
    true);
  const sought: string[][] = [];
  const hostContext = {
    ...PRETEND_HOST,
    namespaceId: () => hostId('default', 'h'),
    sharedMemory: (descriptor: number) => `memory ${descriptor}`,
    processesMapping: async (memories: readonly string[]) => {
      sought.push([...memories]);
      return new Map(
        memories.map((memory) => [
          memory,
          { pid: 9, name: 'testpmd', commandLine: 'testpmd --secret x', netns: 1 },
        ]),
      );
    },
  };
  const seen = watch({ vpp: vpp.socketPath }, { hostContext });
  await seen.shows('h:testpmd', { Type: 'process', PID: 9, Program: 'DPDK 22.11' });
  expect(linkLabels(seen.graph)).toEqual(['memif testpmd:net_memif0 vpp:memif1/0']);
  expect(JSON.stringify(seen.graph.snapshot())).not.toContain('secret');

  vpp.state.set('memif1/1', { carrier: false });
  await seen.shows('vpp:memif1/1', { State: 'DOWN' });
  vpp.state.set('memif1/0', { carrier: false });
  await seen.lacks('h:testpmd');
  expect(sought).toEqual([['memory 20']]);
});

test("a slave's refusal is found with no event, and is asked about ever more rarely", async () => {
  const { vpp } = await simulatedVpp();
  let asked = 0;
  vpp.requests.subscribe(
    (request) => (asked += Number(request.has('cmd') && request.text('cmd') === 'show memif')),
  );
  vpp.state.add('memif1/0', { kind: 'memif', socket: '/s', id: 0, master: false });
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(1);
  vpp.state.set('memif1/0', { refusal: 'incorrect secret' });
  await seen.shows('vpp:memif1/0', { VPP: { DisconnectReason: 'incorrect secret' } });
  await seen.looks(40);
  expect(asked).toBeLessThanOrEqual(6 + seen.resyncCount() / 16);
});

test("what raises no event is found at polls, and an SA's keys are fetched only when the SPIs change", async () => {
  const { vpp, requests } = await simulatedVpp();
  vpp.state.add(
    'ipip0',
    { kind: 'ipip', source: '10.0.0.1', destination: '10.0.0.2' },
    { protection: { outbound: 1, inbound: [2] } },
  );
  vpp.state.add('wg0', { kind: 'wireguard', source: '10.0.0.1', port: 1, publicKey: 'AA==' });
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(10);
  vpp.state.set('ipip0', { protection: { outbound: 3, inbound: [4, 2] }, l3xc: 'wg0' });
  vpp.state.set('wg0', { peers: [{ publicKey: 'AQ==', endpoint: '0.0.0.0', port: 0, allowed: [] }] });
  await seen.shows('vpp:ipip0', { Tunnel: { IPsec: { OutboundSPI: 3, InboundSPIs: [2, 4] } } });
  await eventually(() =>
    expect(seen.metadata('vpp:wg0')!.Tunnel).toHaveProperty('Peers', [
      { PublicKey: expect.stringMatching(/^AQ/), AllowedIPs: [] },
    ]),
  );
  await eventually(() =>
    expect(seen.graph.snapshot().Edges.filter(({ Metadata }) => Metadata.Type === 'l3')).toHaveLength(1),
  );
  expect(requests.filter((name) => name === 'ipsec_sa_dump')).toHaveLength(2);
});

test('a VPP that has no WireGuard interface is not asked about any, and one without the rarer plugins is not reported', async () => {
  const [full, bare] = [
    await simulatedVpp(),
    await simulatedVpp({ messages: (all) => all.filter((name) => !/^(gre|wireguard|l3xc|lcp)/.test(name)) }),
  ];
  const seen = watch({ full: full.vpp.socketPath, bare: bare.vpp.socketPath });
  await seen.looks(10);
  expect(full.requests.filter((name) => /^(wireguard|ipsec|ip_route_lookup)/.test(name))).toEqual([]);
  expect([seen.metadata('h:bare')!.DisabledCollectors, seen.logger.infos]).toEqual([undefined, []]);
});

test.each(['a b', 'x\nclear interfaces', '{'])(
  'the interface name %j is never put into a command',
  async (name) => {
    const { vpp } = await simulatedVpp();
    const { swIfIndex } = vpp.state.add(name, { kind: 'loopback' });
    const seen = watch({ vpp: vpp.socketPath });
    await seen.looks(1);
    const commands: string[] = [];
    vpp.requests.subscribe((request) => request.has('cmd') && commands.push(request.text('cmd')));
    expect(
      await seen.agent.rpc.answer({ kind: 'features', owner: 'vpp-vpp', ifIndex: swIfIndex }),
    ).toMatchObject({ kind: 'unknown' });
    expect(commands.filter((command) => command.includes('features'))).toEqual([]);
  },
);
