import { expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { linkLabels } from '../../support/graphs.js';
import { A, B, type Build, Diagnosed, NO_LINK, type Place } from '../../support/network.js';

const spis = (OutboundSPI: number, ...InboundSPIs: number[]) => ({ IPsec: { OutboundSPI, InboundSPIs } });

const facing =
  (typeOfA: string, ofA: Metadata, typeOfB: string, ofB: Metadata): Build =>
  ({ fwdA, fwdB }) => [fwdA.tunnel(typeOfA, 't', A, B, ofA), fwdB.tunnel(typeOfB, 't', B, A, ofB)];

const wireguard = (vpp: Place, key: string, address: string, ...peers: [string, string?, number?][]) =>
  vpp.tunnel('wireguard', 't', address, undefined, {
    PublicKey: key,
    SourcePort: 51820,
    Peers: peers.map(([PublicKey, Endpoint, Port = 51820]) => ({ PublicKey, Endpoint, Port })),
  });

const link = (type: string) => [`${type} fwd-a:t fwd-b:t`];

test.each<[string, Build, string[]]>([
  ['IPIP with mirrored addresses', facing('ipip', {}, 'ipip', {}), link('ipip')],
  [
    'IPIP to a third address',
    ({ fwdA, fwdB }) => [fwdA.tunnel('ipip', 't', A, B), fwdB.tunnel('ipip', 't', B, '10.0.0.3')],
    [],
  ],
  ['IPIP against GRE', facing('ipip', {}, 'gre', {}), []],
  ['GRE with one key', facing('gre', { Key: 7 }, 'gre', { Key: 7 }), link('gre')],
  ['GRE with a key at one end', facing('gre', { Key: 7 }, 'gre', {}), []],
  ['GRE with different payloads', facing('gre', { Payload: 'ip' }, 'gre', { Payload: 'ethernet' }), []],
  ['protected IPIP', facing('ipip', spis(1, 2), 'ipip', spis(2, 1)), link('ipsec')],
  ['an IPsec interface and protected IPIP', facing('ipsec', spis(1, 2), 'ipip', spis(2, 1)), link('ipsec')],
  ['protected GRE and protected IPIP', facing('gre', spis(1, 2), 'ipip', spis(2, 1)), []],
  ['SPIs that agree in one direction', facing('ipip', spis(1, 2), 'ipip', spis(3, 1)), []],
  ['protection at one end', facing('ipip', spis(1, 2), 'ipip', {}), []],
  [
    'two IPsec interfaces between one pair of addresses',
    ({ fwdA, fwdB }) =>
      [1, 3].map((spi) => [
        fwdA.tunnel('ipsec', `t${spi}`, A, B, spis(spi, spi + 1)),
        fwdB.tunnel('ipsec', `t${spi}`, B, A, spis(spi + 1, spi)),
      ]),
    ['ipsec fwd-a:t1 fwd-b:t1', 'ipsec fwd-a:t3 fwd-b:t3'],
  ],
  [
    'WireGuard with both endpoints',
    ({ fwdA, fwdB }) => [wireguard(fwdA, 'a', A, ['b', B]), wireguard(fwdB, 'b', B, ['a', A])],
    link('wireguard'),
  ],
  [
    'WireGuard with one endpoint',
    ({ fwdA, fwdB }) => [wireguard(fwdA, 'a', A, ['b', B]), wireguard(fwdB, 'b', B, ['a'])],
    link('wireguard'),
  ],
  [
    'WireGuard with the wrong port',
    ({ fwdA, fwdB }) => [wireguard(fwdA, 'a', A, ['b', B, 1]), wireguard(fwdB, 'b', B, ['a'])],
    [],
  ],
  [
    'WireGuard with a key that one end lacks',
    ({ fwdA, fwdB }) => [wireguard(fwdA, 'a', A, ['b', B]), wireguard(fwdB, 'b', B, ['c', A])],
    [],
  ],
  [
    'a WireGuard hub, and a copy of a key elsewhere',
    ({ a, fwdA, fwdB }) => [
      wireguard(fwdA, 'a', A, ['b', B], ['c', '10.0.0.3']),
      wireguard(fwdB, 'b', B, ['a', A]),
      wireguard(a.vpp('third'), 'c', '10.0.0.3', ['a']),
      wireguard(a.vpp('copy'), 'c', '10.0.0.4', ['a']),
    ],
    ['wireguard fwd-a:t fwd-b:t', 'wireguard fwd-a:t third:t'],
  ],
  [
    'two WireGuard interfaces that fit equally',
    ({ a, fwdA }) => [
      wireguard(fwdA, 'a', A, ['c']),
      ...['x', 'y'].map((name, index) => wireguard(a.vpp(name), 'c', `10.0.0.${3 + index}`, ['a', A])),
    ],
    [],
  ],
  [
    'memifs that map one memory through different sockets',
    ({ a, fwdA }) => [
      fwdA.memif('master', 0, { Evidence: { Memory: 'm' } }),
      a.vpp('cnf').memif('slave', 0, { socket: 'proxy', Evidence: { Memory: 'm' } }),
    ],
    ['memif cnf:memif1/0 fwd-a:memif1/0'],
  ],
  [
    'memifs on one socket that map different memory',
    ({ a, fwdA }) => [
      fwdA.memif('master', 0, { Evidence: { Memory: 'm' } }),
      a.vpp('cnf').memif('slave', 0, { Evidence: { Memory: 'n' } }),
    ],
    [],
  ],
  [
    'memory with one inode on two hosts',
    ({ fwdA, fwdB }) => [
      fwdA.memif('master', 0, { Evidence: { Memory: 'm' } }),
      fwdB.memif('slave', 0, { Evidence: { Memory: 'm' } }),
    ],
    [],
  ],
  [
    'a slave that is configured to meet a master which another holds',
    ({ a, fwdA }) => [
      fwdA.memif('master', 0, { Evidence: { Memory: 'm' } }),
      a.vpp('holder').memif('slave', 0, { socket: null, Evidence: { Memory: 'm' } }),
      a.vpp('late').memif('slave', 0, NO_LINK),
    ],
    ['memif fwd-a:memif1/0 holder:memif1/0'],
  ],
])('%s', (_name, build, links) => {
  expect(linkLabels(new Diagnosed(build).graph)).toEqual(links);
});
