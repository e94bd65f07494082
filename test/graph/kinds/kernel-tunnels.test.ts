import { describe, expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { linkLabels } from '../../support/graphs.js';
import { kernelTunnel, wireguard } from '../../support/links.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed, type Network } from '../../support/network.js';
import { outcome, walk } from '../paths/agents.js';

const linksOf = (build: Build) => linkLabels(new Diagnosed(build).graph.snapshot());

/** VPP has the address A, and the kernel of host b has B. */
function underlay({ fwdA, b }: Network) {
  fwdA.link('uplink', 'interface', { IPV4: [`${A}/24`] });
  b.link('eth0', 'device', { IPV4: [`${B}/24`] });
}

const inner = (own: number) => ({ IPV4: [`10.9.0.${own}/24`], IPV6: [`2001:db8:9::${own}/64`] });
const FROM_B = { Source: B, Destination: A };

const againstVpp =
  (type: string, ofVpp: Metadata, ...kernels: [kind: string, settings: Metadata][]): Build =>
  (net) => {
    underlay(net);
    net.fwdA.tunnel(type, 't', A, B, ofVpp, inner(1));
    for (const [place, [kind, settings]] of kernels.entries())
      kernelTunnel(
        net.b,
        kind,
        { ...FROM_B, ...settings },
        { ...(place === 0 && inner(2)), Evidence: { LocalAddresses: [B] } },
      );
  };

const twoKernels =
  ([kindOfA, ofA]: [string, Metadata], [kindOfB, ofB]: [string, Metadata]): Build =>
  ({ a, b }) => [
    kernelTunnel(a, kindOfA, { Source: A, Destination: B, ...ofA }),
    kernelTunnel(b, kindOfB, { ...FROM_B, ...ofB }),
  ];

const GENEVE = { VNI: 5, SourcePort: 6081, DestinationPort: 6081 };

test.each<[string, Build, string[]]>([
  [
    'Geneve',
    againstVpp('geneve', GENEVE, ['geneve', { ...GENEVE, Source: undefined }]),
    ['geneve b:geneve fwd-a:t'],
  ],
  ['IPIP', againstVpp('ipip', {}, ['ipip', { Payload: 'ipv4' }]), ['ipip b:ipip fwd-a:t']],
  ['sit', againstVpp('ipip', {}, ['sit', { Payload: 'ipv6' }]), ['ipip b:sit fwd-a:t']],
  [
    'both of those',
    againstVpp('ipip', {}, ['ipip', { Payload: 'ipv4' }], ['sit', { Payload: 'ipv6' }]),
    ['ipip b:ipip fwd-a:t'],
  ],
  [
    'gretap',
    againstVpp('gre', { Payload: 'ethernet' }, ['gretap', { Payload: 'ethernet' }]),
    ['gre b:gretap fwd-a:t'],
  ],
  [
    'two kernels with a key for each direction',
    twoKernels(['gre', { InboundKey: 1, OutboundKey: 2 }], ['gre', { InboundKey: 2, OutboundKey: 1 }]),
    ['gre a:gre b:gre'],
  ],
  [
    'two kernels, of which one numbers its packets',
    twoKernels(['gre', { OutboundOptions: ['sequence'] }], ['gre', {}]),
    ['gre a:gre b:gre'],
  ],
])('%s: linked, with no finding', (_name, build, links) => {
  expect([linksOf(build), new Diagnosed(build).alarms]).toEqual([links, []]);
});

test.each<[string, Build, string]>([
  ['another VNI', againstVpp('geneve', GENEVE, ['geneve', { ...GENEVE, VNI: 6 }]), 'geneve-vni-mismatch'],
  [
    'another port',
    againstVpp('geneve', GENEVE, ['geneve', { ...GENEVE, SourcePort: 1, DestinationPort: 1 }]),
    'geneve-port-mismatch',
  ],
  ['gretap against GRE for IP', againstVpp('gre', {}, ['gretap', { Payload: 'ethernet' }]), 'tunnel-no-peer'],
  ['the key 0 against none', againstVpp('gre', {}, ['gre', { Key: 0 }]), 'tunnel-no-peer'],
  [
    'sequence numbers for VPP',
    againstVpp('gre', {}, ['gre', { OutboundOptions: ['sequence'] }]),
    'tunnel-no-peer',
  ],
  [
    'ipip against sit',
    twoKernels(['ipip', { Payload: 'ipv4' }], ['sit', { Payload: 'ipv6' }]),
    'tunnel-no-peer',
  ],
])('%s: no link, and one finding', (_name, build, code) => {
  expect([linksOf(build), new Diagnosed(build).findings.map(({ Code }) => Code)]).toEqual([[], [code]]);
});

test('a fallback device may be the peer only while it is up', () => {
  const withFallback =
    (state: Metadata): Build =>
    (net) => [againstVpp('ipip', {})(net), kernelTunnel(net.b, 'sit', undefined, state)];
  expect([{}, ADMIN_DOWN].map((state) => new Diagnosed(withFallback(state)).alarms)).toEqual([
    [],
    ['warning tunnel-no-peer fwd-a/t'],
  ]);
});

test.each<[string, Build, string, RegExp]>([
  ['GRE', againstVpp('gre', {}, ['gre', {}]), '10.9.0.', /^PASS/],
  ['IPv4 in ipip', againstVpp('ipip', {}, ['ipip', { Payload: 'ipv4' }]), '10.9.0.', /^PASS/],
  [
    'IPv6 in ipip',
    againstVpp('ipip', {}, ['ipip', { Payload: 'ipv4' }]),
    '2001:db8:9::',
    /^(UNKNOWN b.ipip: it takes only ipv4|DROP fwd-a.t: its peer sends only ipv4)/,
  ],
  [
    'an encapsulation limit',
    againstVpp('ipip', {}, ['ip6tnl', { EncapLimit: true }]),
    '10.9.0.',
    /^UNKNOWN fwd-a.t: .*encaplimit none/,
  ],
])('a path through %s', async (_name, build, subnet, expected) => {
  expect(outcome(await walk(build, [`${subnet}1`, `${subnet}2`], {}))).toMatch(expected);
});

describe("a kernel's WireGuard", () => {
  const link = ({ b }: Network, name: string, TunnelPorts: number[], address: string, isAlone = false) =>
    kernelTunnel(
      b,
      'wireguard',
      isAlone ? { SourcePort: TunnelPorts[0] } : undefined,
      { IPV4: [`${address}/24`], Evidence: { LocalAddresses: [B], TunnelPorts } },
      name,
    );
  const facing =
    (kernel: Build): Build =>
    (net) => [underlay(net), wireguard(net.fwdA, 'a', A, ['k', B]), kernel(net)];
  const alone = facing((net) => link(net, 'wg0', [51820], '10.9.0.2', true));

  test.each<[string, Build, string[]]>([
    ['that is alone on the port', alone, ['wireguard b:wg0 fwd-a:wg0']],
    [
      'on another port, with an address that the peer does not allow',
      facing((net) => link(net, 'wg0', [1], '10.8.0.2', true)),
      [],
    ],
    [
      'beside another, whose address the peer does not allow',
      facing((net) => [link(net, 'wg0', [1, 51820], '10.8.0.2'), link(net, 'wg1', [1, 51820], '10.9.0.2')]),
      ['wireguard b:wg1 fwd-a:wg0'],
    ],
    [
      'beside another that fits as well',
      facing((net) => [link(net, 'wg0', [1, 51820], '10.9.0.3'), link(net, 'wg1', [1, 51820], '10.9.0.2')]),
      [],
    ],
    [
      'whose address a VPP has too',
      (net) => [alone(net), net.fwdB.link('uplink', 'interface', { IPV4: [`${B}/24`] })],
      [],
    ],
  ])('%s', (_name, build, links) => {
    const codes = new Diagnosed(build).findings.map(({ Code }) => Code);
    expect([linksOf(build), codes.filter((code) => code.startsWith('wireguard'))]).toEqual([links, []]);
  });

  test('on another port is a warning, which goes when the port is mended', () => {
    const diagnosed = new Diagnosed(facing((net) => link(net, 'wg0', [1], '10.9.0.2', true)));
    expect(diagnosed.alarms).toEqual(['warning wireguard-port-mismatch fwd-a/wg0 b/wg0']);
    expect(diagnosed.findings[0]!.Message).toMatch(/sends to port 51820 of 10.0.0.2, .* listens on 1$/);
    diagnosed.become(alone);
    expect(diagnosed.alarms).toEqual([]);
  });

  test('names its weak evidence, and a path lists what is not read', async () => {
    const { Edges } = new Diagnosed(alone).graph.snapshot();
    expect(Edges.flatMap(({ Metadata }) => Metadata.MatchedBy ?? [])).toEqual(['endpoint']);
    const { Verdict, Assumes, Forward } = await walk(alone, ['10.9.0.1', '10.9.0.2'], {});
    expect([Verdict, Assumes?.filter((each) => each.includes('keys and peers are not read'))]).toEqual([
      'PASS',
      [expect.stringMatching(/^b.wg0, .* that fwd-a.wg0 lists/)],
    ]);
    expect(Forward.Hops[0]!.Underlay?.at(-1)?.Name).toBe('b/eth0');
  });

  test('may send an address that nobody has to another peer', async () => {
    expect(outcome(await walk(alone, ['10.9.0.2', '10.9.0.77'], {}))).toMatch(
      /^UNKNOWN b.wg0: its peers are not read/,
    );
  });
});
