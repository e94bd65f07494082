import { expect, test } from '@jest/globals';
import { meaningOf, nodeIdIn, ruleTableOf } from '../../../graph/control-planes/contiv/tags.js';
import type { Metadata } from '../../../graph/index.js';
import { recogniseVswitch } from '../../../probes/contiv/roles.js';

const SANDBOX = '0123456789abcdef'.repeat(4);
const cut = (tag: string) => tag.slice(0, 63);

test.each<[string, string, object | undefined]>([
  [cut(`vpp-tap-${SANDBOX}`), 'tap', { Role: 'pod', Sandbox: SANDBOX.slice(0, 55) }],
  [cut(`vpp-tap-my-net-${SANDBOX}`), 'tap', { Role: 'pod-custom', Interface: 'my-net' }],
  [
    cut(`afpacketveth2-${SANDBOX}`),
    'af_packet',
    { Role: 'pod', Wiring: 'veth', Sandbox: SANDBOX.slice(0, 49) },
  ],
  [cut(`afpacket${SANDBOX}`), 'af_packet', { Role: 'pod', Wiring: 'veth' }],
  [`tap${SANDBOX.slice(0, 15)}`, 'tap', { Role: 'pod', Wiring: 'tap' }],
  [cut(`loop${SANDBOX}`), 'interface', { Role: 'pod-stack' }],
  ['vxlan7', 'vxlan', { Network: 'default', PeerNodeID: 7 }],
  ['vxlan-l3-net-7', 'vxlan', { Network: 'l3-net', PeerNodeID: 7 }],
  ['vxlan-sfc-chain-1-7', 'vxlan', { Role: 'chain-tunnel' }],
  ['vxlanBVI-l3net', 'loopback', { Role: 'mesh-bvi', Network: 'l3net' }],
  ['tap1', 'tap', undefined],
  ['memif-to-cnf', 'memif', undefined],
  ['tap-vpp2', 'memif', undefined],
])('the tag %s on a %s', (tag, type, meaning) => {
  expect(meaningOf(tag, type)).toEqual(
    meaning && expect.objectContaining(meaning as Record<string, unknown>),
  );
});

test('node IDs and tables are read in the forms of every release', () => {
  expect(
    ['12:2b:00:00:01:05', '1a:2b:3c:4d:5e:0a', '34:3c:00:00:00:02', 'de:ad:00:00:00:01'].map(nodeIdIn),
  ).toEqual([261, 10, 2, undefined]);
  expect(['contiv/vpp-policy-A1B2C3D4E5', 'contiv-policy-NODE-GLOBAL', 'mine'].map(ruleTableOf)).toEqual([
    'local',
    'global',
    undefined,
  ]);
});

function recognised(...interfaces: Metadata[]) {
  const nodes = interfaces.map((metadata, index) => ({
    id: `n${index}`,
    metadata: { Driver: 'vpp', Type: 'interface', Name: `n${index}`, ...metadata },
  }));
  const found = recogniseVswitch({ nodes, edges: [] }, true);
  return found && nodes.map((node) => found.ofNodes.get(node));
}

const GATEWAY = { Tag: 'podGwLoop', IPV4: ['10.1.1.1/24'] };

test("a VPP whose tags only look like Contiv's is left alone", () => {
  expect(
    recognised({ Tag: 'vxlanBVI', MAC: 'de:ad:00:00:00:00' }, { Type: 'vxlan', Tag: 'vxlan1' }),
  ).toBeUndefined();
});

test('the main uplink is the one that the mesh sends from, and is not guessed without a mesh', () => {
  const nics = [{ IPV4: ['10.0.0.1/24'] }, { IPV4: ['192.168.16.1/24'] }, { AdminState: 'DOWN' }];
  const tunnel = { Type: 'vxlan', Tag: 'vxlan-default-2', Tunnel: { Source: '192.168.16.1' } };
  expect(recognised(...nics, GATEWAY, tunnel)!.slice(0, 3)).toEqual([
    { Role: 'uplink', Main: false },
    { Role: 'uplink', Main: true },
    undefined,
  ]);
  expect(recognised(...nics, GATEWAY)!.slice(0, 2)).toEqual([{ Role: 'uplink' }, { Role: 'uplink' }]);
  expect(recognised({ Type: 'loopback', Tag: 'loopbackNIC' }, GATEWAY)![0]).toEqual({
    Role: 'uplink',
    Main: true,
  });
});

test('a pod with no table is called open only in an IPv4 cluster', () => {
  const pod = { Type: 'tap', Tag: cut(`vpp-tap-${SANDBOX}`) };
  expect(
    [GATEWAY, { Tag: 'podGwLoop', IPV6: ['2001::1/120'] }].map(
      (gateway) => recognised(pod, gateway)![0]!.Isolated,
    ),
  ).toEqual([false, undefined]);
});
