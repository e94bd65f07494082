import { expect, test } from '@jest/globals';
import { A, B, Diagnosed } from '../../support/network.js';

test.each([
  ['20.09-release', false],
  ['22.02-release', false],
  ['22.06-release', false],
  ['unknown', false],
  ['22.06.1-release', true],
  ['22.10-release', true],
  ['26.10-rc0~12-g0123abcd', true],
])('a WireGuard interface of VPP %s that counts nothing received is a fault: %s', (Version, isFault) => {
  let [sender, receiver] = ['', ''];
  const diagnosed = new Diagnosed((network) => {
    network.uplinks();
    network.fwdA.own.Version = '26.06-release';
    network.fwdB.own.Version = Version;
    const keys = (PublicKey: string, peer: string, Endpoint: string) => ({
      PublicKey,
      SourcePort: 51820,
      Peers: [{ PublicKey: peer, Endpoint, Port: 51820, AllowedIPs: ['0.0.0.0/0'] }],
    });
    sender = network.fwdA.tunnel('wireguard', 'wg0', A, undefined, keys('a', 'b', B));
    receiver = network.fwdB.tunnel('wireguard', 'wg0', B, undefined, keys('b', 'a', A));
  });
  const verdicts = [{ code: 'traffic-one-way' as const, peer: receiver, packets: 50, seconds: 10 }];
  diagnosed.apply({ kind: 'traffic', nodes: [{ node: sender, verdicts }] });
  expect(diagnosed.findings.map(({ Code }) => Code)).toEqual(isFault ? ['traffic-one-way'] : []);
});
