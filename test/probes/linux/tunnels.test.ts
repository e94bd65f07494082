import { expect, test } from '@jest/globals';
import { addressToBytes } from '../../../graph/util/addresses.js';
import { unsigned } from '../../../probes/host/native-numbers.js';
import { linkFacts, type LinuxLink } from '../../../probes/linux/link.js';
import { attribute } from '../../../probes/linux/netlink-messages.js';
import { readLink } from '../../../probes/linux/rtnetlink.js';

// These messages are built from <linux/if_link.h> and <linux/if_tunnel.h>, and none is a recording.

type Data = Record<number, Buffer>;

const ip = (address: string) => Buffer.from(addressToBytes(address));
const big = (value: number, bytes: number) => Buffer.from(value.toString(16).padStart(2 * bytes, '0'), 'hex');
const FLAG = Buffer.alloc(0);
const [NEAR, FAR, NEAR6, FAR6] = ['10.0.0.1', '10.0.0.2', '2001:db8::1', '2001:db8::2'];

function link(kind: string, data: Data, name = kind): LinuxLink {
  const values = Object.entries(data).map(([type, value]) => attribute(Number(type), value));
  const info = Buffer.concat([attribute(1, Buffer.from(`${kind}\0`)), attribute(2, Buffer.concat(values))]);
  const header = Buffer.concat([Buffer.alloc(4), unsigned(5, 4), unsigned(1, 4), Buffer.alloc(4)]);
  return readLink(
    { body: Buffer.concat([header, attribute(3, Buffer.from(`${name}\0`)), attribute(18, info)]) },
    () => [],
  );
}

const UPLINK = { index: 2, name: 'eth0', adminUp: true, linkUp: true, addresses: [`${NEAR}/24`] };

const described = (links: LinuxLink[], tunnelPorts: number[] = []) =>
  linkFacts({ id: 'ns', links: [...links, UPLINK], tunnelPorts }, () => undefined).nodes[0]!.metadata;

const iptun = (local: string, remote: string, protocol: number, more: Data = {}): Data => ({
  1: unsigned(0, 4),
  2: ip(local),
  3: ip(remote),
  4: Buffer.of(64),
  9: Buffer.of(protocol),
  ...(local.includes(':') ? { 6: Buffer.of(4), 8: unsigned(0x30000, 4) } : { 10: Buffer.of(1) }),
  15: unsigned(0, 2),
  ...more,
});

const gre = (local: string, remote: string, more: Data = {}): Data => ({
  2: big(0, 2),
  3: big(0, 2),
  4: big(0, 4),
  5: big(0, 4),
  6: ip(local),
  7: ip(remote),
  ...(local.includes(':') ? { 13: unsigned(1, 4) } : { 10: Buffer.of(1), 19: Buffer.of(0) }),
  14: unsigned(0, 2),
  ...more,
});

const geneve = (more: Data): Data => ({ 1: unsigned(44, 4), 5: big(6081, 2), ...more });

const ENDS = { Source: NEAR, Destination: FAR, DontFragment: 'set' };
const ENDS6 = { Source: NEAR6, Destination: FAR6, DontFragment: 'set' };
const PORTS = { SourcePort: 6081, DestinationPort: 6081 };
const KEYED = { 2: big(0x2000, 2), 3: big(0x2000, 2) };

test.each<[string, Data, object]>([
  ['geneve', geneve({ 2: ip(FAR) }), { VNI: 44, Destination: FAR, ...PORTS }],
  ['geneve', geneve({ 7: ip(FAR6) }), { VNI: 44, Destination: FAR6, ...PORTS }],
  ['ipip', iptun(NEAR, FAR, 4), { ...ENDS, Payload: 'ipv4' }],
  ['ipip', iptun(NEAR, FAR, 0, { 10: Buffer.of(0) }), { ...ENDS, Payload: 'ipv4', DontFragment: 'copy' }],
  ['sit', iptun(NEAR, FAR, 41), { ...ENDS, Payload: 'ipv6' }],
  ['sit', iptun(NEAR, FAR, 0), { ...ENDS, Payload: 'ip' }],
  ['ip6tnl', iptun(NEAR6, FAR6, 4), { ...ENDS6, Payload: 'ipv4', EncapLimit: true }],
  ['ip6tnl', iptun(NEAR6, FAR6, 0, { 8: unsigned(0x30001, 4) }), { ...ENDS6, Payload: 'ip' }],
  ['gre', gre(NEAR, FAR), { ...ENDS, Payload: 'ip' }],
  ['gre', gre(NEAR, '0.0.0.0'), { ...ENDS, Destination: undefined, Payload: 'ip' }],
  [
    'gretap',
    gre(NEAR, FAR, { ...KEYED, 4: big(0xfffffffe, 4), 5: big(0xfffffffe, 4) }),
    { ...ENDS, Payload: 'ethernet', Key: 0xfffffffe },
  ],
  [
    'ip6gre',
    gre(NEAR6, FAR6, { 2: big(0x2000, 2), 3: big(0xb000, 2), 4: big(1, 4), 5: big(2, 4) }),
    { ...ENDS6, Payload: 'ip', InboundKey: 1, OutboundKey: 2, OutboundOptions: ['checksum', 'sequence'] },
  ],
  ['ip6gretap', gre(NEAR6, FAR6, KEYED), { ...ENDS6, Payload: 'ethernet', Key: 0 }],
])('the settings of a %s link are read (%#)', (kind, data, expected) => {
  const { Type, Tunnel } = described([link(kind, data)]);
  expect([Type, Tunnel]).toEqual([kind, expected]);
});

test.each<[string, string, Data]>([
  ['tunl0', 'ipip', iptun('0.0.0.0', '0.0.0.0', 4)],
  ['sit0', 'sit', iptun('0.0.0.0', '0.0.0.0', 41)],
  ['ip6tnl0', 'ip6tnl', iptun('::', '::', 41)],
  ['gre0', 'gre', gre('0.0.0.0', '0.0.0.0')],
  ['an external IPIP', 'ipip', iptun(NEAR, FAR, 4, { 19: FLAG })],
  ['an external GRE', 'gretap', gre(NEAR, FAR, { 18: FLAG })],
  ['an external Geneve', 'geneve', geneve({ 2: ip(FAR), 6: FLAG })],
  ['a Geneve with no Ethernet', 'geneve', geneve({ 2: ip(FAR), 14: FLAG })],
  ['an IPIP in UDP', 'ipip', iptun(NEAR, FAR, 4, { 15: unsigned(1, 2) })],
  ['an IPIP for MPLS', 'ipip', iptun(NEAR, FAR, 137)],
  ['an address of a wrong length', 'gre', { 7: Buffer.of(1, 2, 3) }],
  ['a link with no settings', 'gre', {}],
])('%s has no ends', (_name, kind, data) => {
  expect(described([link(kind, data)]).Tunnel).toBeUndefined();
});

test('a tunnel with no source has the addresses of its namespace', () => {
  for (const tunnel of [link('geneve', geneve({ 2: ip(FAR) })), link('gre', gre('0.0.0.0', FAR))])
    expect(described([tunnel]).Evidence).toMatchObject({ LocalAddresses: [NEAR] });
});

test("a WireGuard link has its namespace's tunnel port only if nothing else could have it", () => {
  const [wg0, wg1] = ['wg0', 'wg1'].map((name) => link('wireguard', {}, name));
  const ports = (links: LinuxLink[], tunnelPorts: number[]) => {
    const { Tunnel, Evidence } = described(links, tunnelPorts);
    return [Tunnel, (Evidence as { TunnelPorts?: number[] }).TunnelPorts];
  };
  expect(ports([wg0!, link('geneve', geneve({ 2: ip(FAR) }))], [6081, 51820])).toEqual([
    { SourcePort: 51820 },
    [51820],
  ]);
  expect(ports([wg0!], [1, 2])).toEqual([undefined, [1, 2]]);
  expect(ports([wg0!, wg1!], [1])).toEqual([undefined, [1]]);
  expect(ports([{ ...wg0!, adminUp: false }], [1])).toEqual([undefined, undefined]);
});
