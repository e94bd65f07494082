import { expect, test } from '@jest/globals';
import { tracePath } from '../../../graph/index.js';
import { wireguard } from '../../support/links.js';
import { A, B, Diagnosed } from '../../support/network.js';
import { simulatedVpp, watch } from '../../support/seeds.js';
import { agentsOf, outcome, PING } from '../paths/agents.js';

test('a seed never asks VPP for a private key', async () => {
  const { vpp } = await simulatedVpp();
  const asked: unknown[] = [];
  vpp.requests.subscribe((request) => request.message.startsWith('wireguard') && asked.push(request));
  vpp.state.add('wg0', {
    kind: 'wireguard',
    publicKey: Buffer.alloc(32, 1).toString('base64'),
    port: 1,
    source: A,
  });
  await watch({ vpp: vpp.socketPath }).shows('vpp:wg0', { Tunnel: { SourcePort: 1 } });
  const [first, ...others] = asked;
  expect(first).toMatchObject({ message: 'wireguard_interface_dump', values: { show_private_key: false } });
  for (const other of others) expect(other).toMatchObject({ message: 'wireguard_peers_dump' });
});

test('an interface that serves another peer is not broken by one that it does not list', () => {
  const { findings } = new Diagnosed((net) => [
    net.uplinks(),
    wireguard(net.fwdA, 'a', A, ['b', B]),
    wireguard(net.fwdB, 'b', B, ['c', '10.0.0.9']),
  ]);
  expect(findings.map(({ Code, Nodes, Breaks }) => [Code, Breaks.map((id) => Nodes.indexOf(id))])).toEqual([
    ['wireguard-no-peer', [0]],
  ]);
});

test.each([
  ['10.9.0.2', /^PASS/],
  ['10.9.0.3', /^DROP fwd-a.wg0: wireguard-key-mismatch: fwd-a.wg0 has the public key x/],
  ['10.9.0.4', /^UNKNOWN fwd-a.wg0: the peer that gets 10.9.0.4 is not watched/],
  ['10.9.0.5', /^DROP fwd-a.wg0: .*not among the allowed IPs/],
])('a hub with one wrong key sends to %s', async (target, expected) => {
  const diagnosed = new Diagnosed((net) => {
    net.uplinks();
    const peers = [
      ['b', 2],
      ['x', 3],
      ['d', 4],
    ] as const;
    wireguard(
      net.fwdA,
      'a',
      A,
      ...peers.map(([key, n]): [string, string, number, string] => [
        key,
        `10.0.0.${n}`,
        51820,
        `10.9.0.${n}/32`,
      ]),
    );
    wireguard(net.fwdB, 'b', B, ['a', A]);
    const third = net.b.vpp('third');
    third.link('uplink', 'interface', { IPV4: ['10.0.0.3/24'] });
    wireguard(third, 'c', '10.0.0.3', ['a', A]);
  });
  const { graph, findings } = diagnosed;
  const path = await tracePath('10.9.0.1', target, graph, {
    findings,
    inquire: agentsOf(diagnosed, {}),
    flow: PING,
  });
  expect(outcome(path)).toMatch(expected);
});
