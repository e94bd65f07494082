import { describe, expect, test } from '@jest/globals';
import { linksAmong, type Placed } from '../../support/graphs.js';
import { afPacket, hostWith, linux, memif, tap, veth, vxlan } from '../links/ends.js';

function cases(table: Record<string, [Placed[], string[]]>) {
  test.each(Object.entries(table))('%s', (_name, [nodes, links]) => {
    expect(linksAmong(...nodes)).toEqual(links);
  });
}

describe('memif', () => {
  const keys = ['dir', 'file'];
  const master = memif('m', 'master', { keys });
  cases({
    'one socket under different paths is linked': [
      [master, memif('s', 'slave', { keys, path: '/other/b.sock' })],
      ['m s socket'],
    ],
    'a pair that is down is linked': [
      [memif('m', 'master', { keys: ['dir'], up: false }), memif('s', 'slave', { keys: ['dir'], up: false })],
      ['m s socket'],
    ],
    'a socket file that is mounted alone is linked': [
      [master, memif('s', 'slave', { keys: ['file'] })],
      ['m s socket'],
    ],
    'many memifs on one socket pair by ID': [
      [
        master,
        memif('m1', 'master', { keys, ID: 1 }),
        memif('s1', 'slave', { keys, ID: 1 }),
        memif('s', 'slave', { keys }),
      ],
      ['m s socket', 'm1 s1 socket'],
    ],
    'the same path to different files is not linked, even when both are up': [
      [master, memif('s', 'slave', { keys: ['other'] })],
      [],
    ],
    'another ID is not linked': [[master, memif('s', 'slave', { keys, ID: 1 })], []],
    'another mode is not linked': [[master, memif('s', 'slave', { keys, Mode: 'ip' })], []],
    'two slaves are not linked': [[memif('a', 'slave', { keys }), memif('b', 'slave', { keys })], []],
    'another host is not linked': [[master, memif('s', 'slave', { keys, host: 'h2' })], []],
    'the same host name in another site is not linked': [
      [master, memif('s', 'slave', { keys, site: 'far' })],
      [],
    ],
    'two candidates give no link': [
      [master, memif('a', 'slave', { keys }), memif('b', 'slave', { keys })],
      [],
    ],
    'two candidates that share different keys with the master give no link': [
      [master, memif('a', 'slave', { keys: ['dir'] }), memif('b', 'slave', { keys: ['file'] })],
      [],
    ],
    'a fresh candidate beats a stale one': [
      [master, memif('a', 'slave', { keys, stale: true }), memif('b', 'slave', { keys })],
      ['m b socket'],
    ],
    'but an end that is up does not pass to one that is down when its peer goes silent': [
      [master, memif('a', 'slave', { keys, stale: true }), memif('b', 'slave', { keys, up: false })],
      [],
    ],
    "a sidecar's end is linked by the end of its path": [
      [master, memif('s', 'slave', { path: '/mnt/memif/a.sock' })],
      ['m s socket-path'],
    ],
    'the path alone does not link ends that are down': [
      [memif('m', 'master', { up: false }), memif('s', 'slave', { up: false })],
      [],
    ],
    'the path does not link when two pairs fit': [
      [memif('m', 'master'), memif('m2', 'master'), memif('s', 'slave')],
      [],
    ],
    'the path does not take an end that has a better peer': [
      [master, memif('s', 'slave', { keys }), memif('x', 'slave')],
      ['m s socket'],
    ],
    'nor when that peer is stale': [
      [master, memif('s', 'slave', { keys, stale: true }), memif('x', 'slave')],
      ['m s socket'],
    ],
    'names that were cut short are not linked': [
      [memif('m', 'master', { cut: true }), memif('s', 'slave', { cut: true })],
      [],
    ],
    'an abstract name is not a file': [
      [memif('m', 'master', { path: 'abstract:vpp/memif' }), memif('s', 'slave', { path: '/run/vpp/memif' })],
      [],
    ],
    'an abstract name is linked without its namespace option, for sidecars': [
      [
        memif('m', 'master', { path: 'abstract:/tmp/memif/7/memif.socket,netns_name=/proc/1/fd/9' }),
        memif('s', 'slave', { path: '@/tmp/memif/7/memif.socket' }),
      ],
      ['m s socket-path'],
    ],
  });
});

describe('tap', () => {
  const reported = { HostIfName: 'nsm0', HostNamespace: 'web', HostMAC: '02:00:00:00:00:01' };
  const link = (netns: string, name: string, last: number) =>
    linux('tun', netns, name, { MAC: `02:00:00:00:00:0${last}` });
  cases({
    'the link that VPP holds is linked, wherever it went and whatever took its place': [
      [
        tap('t', reported, { LinkName: 'data0', LinkNetns: 'db' }),
        link('db', 'data0', 7),
        link('web', 'nsm0', 1),
      ],
      ['t db/data0 descriptor'],
    ],
    'a link in a namespace that nobody watches gives no fallback': [
      [tap('t', reported, { LinkName: 'nsm0', LinkNetns: 'unwatched-1' }), link('web', 'nsm0', 1)],
      [],
    ],
    'a deleted link gives no fallback': [
      [tap('t', reported, { LinkLost: true }), link('web', 'nsm0', 1)],
      [],
    ],
    'without the descriptor, the reported namespace and name': [
      [tap('t', reported, { ReportedNetns: 'web' }), link('web', 'nsm0', 1), link('db', 'nsm0', 2)],
      ['t web/nsm0 namespace-and-name'],
    ],
    "for a sidecar, the namespace's name": [
      [
        tap('t', { ...reported, HostNamespace: '/var/run/netns/web' }),
        link('web', 'nsm0', 1),
        link('db', 'nsm0', 2),
      ],
      ['t web/nsm0 namespace-and-name'],
    ],
    'the MAC finds a renamed link, and not the one that took its name': [
      [tap('t', reported), link('web', 'data0', 1), link('web', 'nsm0', 2)],
      ['t web/data0 host-mac'],
    ],
    'a name with another MAC is not linked': [[tap('t', reported), link('web', 'nsm0', 2)], []],
    'a MAC that two links have is not linked': [
      [tap('t', reported), link('a', 'x', 1), link('b', 'y', 1)],
      [],
    ],
    'a tun is linked by a name that is unique on the host': [
      [tap('t', { HostIfName: 'eth0' }, undefined, {}, 'tun'), linux('tun', 'a', 'eth0')],
      ['t a/eth0 unique-name'],
    ],
    'and not by one that is not': [
      [
        tap('t', { HostIfName: 'eth0' }, undefined, {}, 'tun'),
        linux('tun', 'a', 'eth0'),
        linux('tun', 'b', 'eth0'),
      ],
      [],
    ],
    'nor by one in another namespace than VPP reports': [
      [tap('t', { HostIfName: 'eth0', HostNamespace: 'b' }, undefined, {}, 'tun'), linux('tun', 'a', 'eth0')],
      [],
    ],
    'a tun is not linked to a tap': [
      [tap('t', { HostIfName: 'nsm0' }, undefined, {}, 'tun'), link('a', 'nsm0', 1)],
      [],
    ],
    'a veth of the same name is not linked': [
      [tap('t', reported), linux('veth', 'web', 'nsm0', { MAC: reported.HostMAC })],
      [],
    ],
    "a link that one VPP holds is not another's": [
      [tap('t', reported), tap('u', {}, { LinkName: 'nsm0', LinkNetns: 'web' }), link('web', 'nsm0', 1)],
      ['u web/nsm0 descriptor'],
    ],
  });
});

describe('af_packet', () => {
  const links = [linux('veth', 'a', 'eth0'), linux('veth', 'b', 'eth0')];
  cases({
    "the named link in VPP's namespace": [
      [afPacket('p', 'eth0', 'b'), ...links],
      ['p b/eth0 namespace-and-name'],
    ],
    'the link that the socket is bound to, and not the one that took its name': [
      [
        afPacket('p', 'eth0', 'a', {}, { LinkIndex: 7 }),
        linux('veth', 'a', 'old0', { IfIndex: 7 }),
        ...links,
      ],
      ['p a/old0 binding'],
    ],
    'no link if the socket is bound to none': [
      [afPacket('p', 'eth0', 'a', {}, { LinkLost: true }), ...links],
      [],
    ],
    'not a link of that name elsewhere': [[afPacket('p', 'eth0', 'c'), links[0]!], []],
    'two VPPs on one link are both linked': [
      [afPacket('p', 'eth0', 'a'), afPacket('q', 'eth0', 'a'), ...links],
      ['p a/eth0 namespace-and-name', 'q a/eth0 namespace-and-name'],
    ],
    'for a sidecar, a name that is unique on the host': [
      [afPacket('p', 'eth0'), links[0]!, linux('veth', 'x', 'eth0', {}, { host: 'h2' })],
      ['p a/eth0 unique-name'],
    ],
    'and not one that is not': [[afPacket('p', 'eth0'), ...links], []],
  });
});

describe('veth', () => {
  cases({
    'pairs with the same indexes stay apart': [
      [
        veth('a', 'x', 2, 'b', 3),
        veth('b', 'x', 3, 'a', 2),
        veth('c', 'x', 2, 'd', 3),
        veth('d', 'x', 3, 'c', 2),
      ],
      ['a/x b/x peer-index', 'c/x d/x peer-index'],
    ],
    'both ends in one namespace': [
      [veth('a', 'x', 2, 'a', 3), veth('a', 'y', 3, 'a', 2)],
      ['a/x a/y peer-index'],
    ],
    'ends whose peer namespaces are unknown are not linked': [
      [veth('a', 'x', 2, undefined, 3), veth('b', 'x', 3, undefined, 2)],
      [],
    ],
    'an end that is not named back is not linked': [
      [veth('a', 'x', 2, 'b', 3), veth('b', 'x', 3, 'c', 2)],
      [],
    ],
  });
});

describe('VXLAN', () => {
  const [h1, h2] = [{ host: 'h1' }, { host: 'h2' }];
  const a = vxlan('a', '10.0.0.1', '10.0.0.2', h1);
  const b = vxlan('b', '10.0.0.2', '10.0.0.1', h2);
  const behindNat = [vxlan('a', '10.0.0.1', '203.0.113.2', h1), vxlan('b', '10.0.0.2', '203.0.113.1', h2)];
  const publicAddresses = [hostWith('h1', ['203.0.113.1']), hostWith('h2', ['203.0.113.2'])];
  cases({
    'mirrored addresses': [[a, b], ['a b addresses']],
    'IPv6 in any spelling': [
      [vxlan('a', 'fd00::1', 'FD00:0::2', h1), vxlan('b', 'fd00::2', 'fd00::0:1', h2)],
      ['a b addresses'],
    ],
    'one VNI for a mesh pairs by address': [
      [a, b, vxlan('a2', '10.0.0.1', '10.0.0.3', h1), vxlan('c', '10.0.0.3', '10.0.0.1', { host: 'h3' })],
      ['a b addresses', 'a2 c addresses'],
    ],
    'another VNI is not linked': [[a, vxlan('b', '10.0.0.2', '10.0.0.1', h2, { VNI: 101 })], []],
    'ports that agree crosswise are linked': [
      [
        vxlan('a', '10.0.0.1', '10.0.0.2', h1, { SourcePort: 1, DestinationPort: 2 }),
        vxlan('b', '10.0.0.2', '10.0.0.1', h2, { SourcePort: 2, DestinationPort: 1 }),
      ],
      ['a b addresses'],
    ],
    'ports that agree one way only are not': [
      [a, vxlan('b', '10.0.0.2', '10.0.0.1', h2, { DestinationPort: 8472 })],
      [],
    ],
    'two tunnels in one direction are not a pair': [[a, vxlan('b', '10.0.0.1', '10.0.0.2', h2)], []],
    'multicast tunnels are not linked': [
      [vxlan('a', '10.0.0.1', '239.1.1.1', h1), vxlan('b', '10.0.0.2', '239.1.1.1', h2)],
      [],
    ],
    'loopback addresses on two hosts are not linked': [
      [vxlan('a', '127.0.0.1', '127.0.0.2', h1), vxlan('b', '127.0.0.2', '127.0.0.1', h2)],
      [],
    ],
    'private addresses do not cross sites': [[a, { ...b, site: 'far' }], []],
    'two sites with the same addresses each get their own link': [
      [a, b, { ...a, id: 'c', site: 'far' }, { ...b, id: 'd', site: 'far' }],
      ['a b addresses', 'c d addresses'],
    ],
    'public addresses cross sites': [
      [vxlan('a', '8.0.0.1', '8.0.0.2', h1), vxlan('b', '8.0.0.2', '8.0.0.1', { site: 'far' })],
      ['a b addresses'],
    ],
    'a private source meets a public destination through node addresses': [
      [...behindNat, ...publicAddresses],
      ['a b external-address'],
    ],
    'also across sites': [
      [
        behindNat[0]!,
        { ...behindNat[1]!, site: 'far' },
        publicAddresses[0]!,
        hostWith('h2', ['203.0.113.2'], 'far'),
      ],
      ['a b external-address'],
    ],
    'also when only one side is behind NAT': [
      [behindNat[0]!, b, publicAddresses[1]!],
      ['a b external-address'],
    ],
    'an IPv4 tunnel does not meet an IPv6 one': [
      [
        behindNat[0]!,
        vxlan('b', 'fd00::2', '2001:db8::1', h2),
        hostWith('h1', ['2001:db8::1']),
        publicAddresses[1]!,
      ],
      [],
    ],
    'and not without them': [[...behindNat, publicAddresses[0]!], []],
    'an address that is on an interface is not external': [
      [...behindNat, ...publicAddresses, linux('device', 'root', 'eth0', { IPV4: ['203.0.113.2/24'] }, h2)],
      [],
    ],
    'two tunnels behind one public address give no link': [
      [...behindNat, ...publicAddresses, vxlan('c', '10.0.0.3', '203.0.113.1', h2)],
      [],
    ],
    "a kernel tunnel with no source answers on its namespace's addresses": [
      [a, vxlan('k', undefined, '10.0.0.1', h2, {}, { LocalAddresses: ['10.0.0.2'] })],
      ['a k namespace-address'],
    ],
    'and on no other': [[a, vxlan('k', undefined, '10.0.0.1', h2, {}, { LocalAddresses: ['10.0.0.9'] })], []],
  });
});
