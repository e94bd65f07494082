import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import {
  chainBsid,
  chainEndSid,
  chainFunctionSid,
  hostServiceSid,
  nodePlan,
  ownerOfAddress,
  parseConfiguration,
  parseHost,
  serviceBsid,
  sidOf,
} from '../../../probes/contiv/index.js';
import { blockOf } from '../../../probes/contiv/ipam/arithmetic.js';
import { addressText, rangeText } from '../../../probes/contiv/ipam/numbers.js';
import { expectSame } from '../../support/equal.js';

const settingsOf = (ipamConfig: object, release?: string) =>
  parseConfiguration(JSON.stringify({ ipamConfig }), release).settings;
const plan = (config: object, nodeId: number) => nodePlan(settingsOf(config), nodeId);
const address = (text: string) => parseHost(text)!;
const owner = (config: object, text: string) => ownerOfAddress(settingsOf(config), address(text));
const pods = (podSubnetCIDR: string, podSubnetOneNodePrefixLen: number) => ({
  podSubnetCIDR,
  podSubnetOneNodePrefixLen,
});
const hosts = (vppHostSubnetCIDR: string, vppHostSubnetOneNodePrefixLen: number) => ({
  vppHostSubnetCIDR,
  vppHostSubnetOneNodePrefixLen,
});
const NODES = { nodeInterconnectCIDR: '192.168.16.0/24' };

function split(config: object, release?: string) {
  const { pods, hosts, nodes, vxlan } = settingsOf(config, release);
  return [pods, hosts, nodes, vxlan].map((range) => range && rangeText(range));
}

describe('worked examples', () => {
  const { sids } = settingsOf({});

  test('1: the default ranges', () => {
    expect(plan(NODES, 5)).toMatchObject({
      PodSubnet: '10.1.5.0/24',
      PodGateway: '10.1.5.1',
      NatLoopback: '10.1.5.254',
      HostVppIP: '172.30.5.1',
      HostLinuxIP: '172.30.5.2',
      NodeIP: '192.168.16.5',
    });
  });

  test('2: a /29 holds four pods', () => {
    expect(plan(pods('1.2.128.0/17', 29), 1)).toMatchObject({
      PodSubnet: '1.2.128.8/29',
      PodGateway: '1.2.128.9',
      FirstPod: '1.2.128.10',
      LastPod: '1.2.128.13',
      PodCapacity: 4,
      NatLoopback: '1.2.128.14',
    });
  });

  test('3: a subnet gives its node ID back', () => {
    expect(plan(pods('1.2.128.0/17', 29), 5).PodSubnet).toBe('1.2.128.40/29');
    expect(owner(pods('1.2.128.0/17', 29), '1.2.128.40')?.NodeID).toBe(5);
  });

  test('4: host subnets', () => {
    expect(plan(hosts('2.3.192.0/18', 30), 1)).toMatchObject({
      HostSubnet: '2.3.192.4/30',
      HostVppIP: '2.3.192.5',
      HostLinuxIP: '2.3.192.6',
    });
    expect(plan(hosts('2.3.192.0/18', 30), 5).HostSubnet).toBe('2.3.192.20/30');
  });

  test('5: node and VXLAN addresses', () => {
    expect(plan({ nodeInterconnectCIDR: '3.4.5.192/26', vxlanCIDR: '4.5.6.192/26' }, 5)).toMatchObject({
      NodeIP: '3.4.5.197',
      VxlanIP: '4.5.6.197',
    });
  });

  test('6: the last ID has the first block', () => {
    expect([1, 16].map((id) => plan(pods('1.4.1.0/24', 28), id).PodSubnet)).toEqual([
      '1.4.1.16/28',
      '1.4.1.0/28',
    ]);
    expect(() => plan(pods('1.4.1.0/24', 28), 17)).toThrow(
      /17 is too large for podSubnetCIDR 1.4.1.0\/24 .* 16 nodes/,
    );
  });

  test("7: Contiv's inverse gives 0 for the last ID, and ours the owner", () => {
    expect(blockOf(settingsOf(pods('1.4.1.0/24', 28)).pods, address('1.4.1.5'))).toBe(0n);
    expect(owner(pods('1.4.1.0/24', 28), '1.4.1.5')).toMatchObject({ NodeID: 16, Role: 'pod' });
  });

  test('8: a range is masked first', () => {
    expect(plan(pods('1.4.1.2/14', 22), 1)).toMatchObject({ PodSubnet: '1.4.4.0/22', PodCapacity: 1020 });
  });

  test('9: an ID over 255', () => {
    const config = {
      ...pods('1.4.0.0/17', 28),
      ...hosts('2.3.192.0/18', 30),
      nodeInterconnectCIDR: '1.1.128.0/17',
      vxlanCIDR: '2.2.128.0/17',
    };
    expect(plan(config, 257)).toMatchObject({
      PodSubnet: '1.4.16.16/28',
      NodeIP: '1.1.129.1',
      VxlanIP: '2.2.129.1',
    });
  });

  test.each([16, 17])('10: a /28 has no address for node %d', (id) => {
    expect(() => plan({ vxlanCIDR: '2.2.2.128/28' }, id)).toThrow('too large for vxlanCIDR');
    expect(() => plan({ nodeInterconnectCIDR: '3.3.3.0/28' }, id)).toThrow(
      'too large for nodeInterconnectCIDR',
    );
  });

  test('11: node IPs skip the gateway, and VXLAN addresses do not', () => {
    const plans = [99, 100, 101].map((id) => plan({ ...NODES, defaultGateway: '192.168.16.100' }, id));
    expect(plans.map(({ NodeIP }) => NodeIP)).toEqual(['192.168.16.99', '192.168.16.101', '192.168.16.102']);
    expect(plans.map(({ VxlanIP }) => VxlanIP)).toEqual([
      '192.168.30.99',
      '192.168.30.100',
      '192.168.30.101',
    ]);
  });

  test('12: IPv6', () => {
    const config = {
      ...pods('fe10:f00d::/90', 120),
      ...hosts('fe30:f00d::/90', 126),
      vxlanCIDR: 'fe20:f00d::/120',
    };
    expect(plan(config, 5)).toMatchObject({
      PodSubnet: 'fe10:f00d::500/120',
      HostSubnet: 'fe30:f00d::14/126',
      VxlanIP: 'fe20:f00d::5',
    });
  });

  test('13: contivCIDR', () => {
    expect(split({ contivCIDR: '10.128.0.0/14' })).toEqual([
      '10.128.0.0/16',
      '10.129.0.0/16',
      '10.130.0.0/23',
      '10.130.2.0/23',
    ]);
    expect(plan({ contivCIDR: '10.128.0.0/14' }, 3)).toMatchObject({
      PodSubnet: '10.128.1.128/25',
      HostSubnet: '10.129.1.128/25',
    });
  });

  test('14: contivCIDR of IPv6', () => {
    expect(split({ contivCIDR: 'fe10::/64' })).toEqual([
      'fe10::/112',
      'fe10::1:0/112',
      'fe10::2:0/119',
      'fe10::2:200/119',
    ]);
  });

  test.each(['10.130.0.0/18', 'fe10::/120'])('15: contivCIDR %s is too small', (contivCIDR) => {
    expect(() => settingsOf({ contivCIDR })).toThrow(`contivCIDR ${contivCIDR} is too small`);
  });

  test('16: a SID keeps the rest of its address in place', () => {
    expect(serviceBsid(sids, [address('1111:2222::9'), address('1111:2222::1')])).toBe('8fff:2222::1');
    expect(sidOf(sids, 'nodeToNodePodLocalSID', address('1111:2222::1'))).toBe('9501:2222::1');
  });

  test("17: a chain's SIDs", () => {
    const wide = settingsOf({ srv6: { sfcIDLengthUsedInSidForServiceFunction: 32 } }).sids;
    expect(chainBsid(wide, 'sfcName1')).toBe('8eee:b76a:3e20:59a4:efa0:1700:99db:153');
    expect(chainFunctionSid(wide, 'sfcName1', address('1111:2222:3333:4444::1'))).toBe(
      '9600:b76a:3e20:4444::1',
    );
  });

  test('18: an IPv4 address is widened first', () => {
    expect(sidOf(sids, 'nodeToNodePodLocalSID', address('192.168.16.1'))).toBe('9501::ffff:c0a8:1001');
  });
});

test('the SIDs that have no address to start from', () => {
  const { sids } = settingsOf({});
  expect([serviceBsid(sids, []), hostServiceSid(sids), chainEndSid(sids, 'sfcName1')]).toEqual([
    '8fff::1',
    '9300::1',
    '9310:b76a:3e20:59a4:efa0:1700:99db:153',
  ]);
});

test('contivCIDR keeps a given node range, derives none under DHCP, and was split otherwise in 1.4', () => {
  const contivCIDR = '10.128.0.0/14';
  expect(split({ contivCIDR, ...NODES })[2]).toBe('192.168.16.0/24');
  expect(split({ contivCIDR, nodeInterconnectDHCP: true })[2]).toBeUndefined();
  expect(split({ contivCIDR }, '1.4.1')[3]).toBe('10.130.4.0/23');
});

test('an address and its node ID are inverse to each other', () => {
  const cases = fc.record({
    isIpv6: fc.boolean(),
    noise: fc.bigInt(0n, 2n ** 128n - 1n),
    nodeBits: fc.integer({ min: 1, max: 14 }),
    podBits: fc.integer({ min: 3, max: 12 }),
    hostBits: fc.integer({ min: 2, max: 12 }),
    pick: fc.oneof(fc.constant(-1), fc.nat()),
    gateway: fc.option(fc.nat(40)),
  });
  fc.assert(
    fc.property(cases, ({ isIpv6, noise, nodeBits, podBits, hostBits, pick, gateway }) => {
      const width = isIpv6 ? 128 : 32;
      // Each range starts with bits of its own, so that none overlaps another.
      const base = (place: bigint) => (place << BigInt(width - 4)) + (noise >> BigInt(132 - width));
      const range = (place: bigint, bits: number) =>
        `${addressText({ width, value: base(place) })}/${width - bits}`;
      const firstNode = (base(3n) >> BigInt(nodeBits + 1)) << BigInt(nodeBits + 1);
      const settings = settingsOf({
        ...pods(range(1n, nodeBits + podBits), width - podBits),
        ...hosts(range(2n, nodeBits + hostBits), width - hostBits),
        nodeInterconnectCIDR: range(3n, nodeBits + 1),
        vxlanCIDR: range(4n, nodeBits + 1),
        defaultGateway: gateway === null ? '' : addressText({ width, value: firstNode + BigInt(gateway) }),
      });
      const NodeID = pick < 0 ? 2 ** nodeBits : 1 + (pick % 2 ** nodeBits);
      const planned = nodePlan(settings, NodeID);
      const roles = {
        PodGateway: 'pod-gateway',
        FirstPod: 'pod',
        LastPod: 'pod',
        NatLoopback: 'nat-loopback',
        HostVppIP: 'host-vpp',
        HostLinuxIP: 'host-linux',
        NodeIP: 'node',
        VxlanIP: 'vxlan',
      } as const;
      for (const [key, Role] of Object.entries(roles))
        expect(ownerOfAddress(settings, address(planned[key as keyof typeof roles]!))).toMatchObject({
          NodeID,
          Role,
        });
      const anyPod = ownerOfAddress(settings, { width, value: base(1n) })!;
      expectSame(nodePlan(settings, anyPod.NodeID!).PodSubnet, anyPod.Subnet);
    }),
    { numRuns: 300 },
  );
});

test.each([
  ['10.1.7.0', { Role: 'unused', NodeID: 7 }],
  ['172.30.7.3', { Role: 'unused', NodeID: 7 }],
  ['192.168.16.100', { Role: 'gateway', NodeID: null }],
  ['192.168.16.101', { Role: 'node', NodeID: 100 }],
  ['10.96.0.10', { Role: 'service', NodeID: null }],
  ['9501::ffff:c0a8:1003', { Role: 'sid', NodeID: 3, SID: 'nodeToNodePodLocalSID', For: '192.168.16.3' }],
  ['9300::ffff:a01:204', { Role: 'sid', NodeID: 2, SID: 'servicePodLocalSID', For: '10.1.2.4' }],
  ['8eee:b76a::1', { Role: 'sid', NodeID: null, SID: 'sfcPolicyBSID' }],
])('%s has its role', (text, expected) => {
  expect(owner({ ...NODES, defaultGateway: '192.168.16.100' }, text)).toMatchObject(expected);
});

test.each([
  [{ useExternalIPAM: true }, '10.1.2.3'],
  [{ ...NODES, nodeInterconnectDHCP: true }, '192.168.16.3'],
])('with %j no node is named for %s', (config, text) => {
  expect(owner(config, text)?.NodeID).toBeNull();
});
