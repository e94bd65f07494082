import { expect, test } from '@jest/globals';
import type { Finding } from '../../graph/index.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { described, linkLabels } from '../support/graphs.js';
import { eventually } from '../support/wait.js';
import { execute } from './busy-vpp.js';
import { startVpp } from './real-vpp.js';
import { generateKeyPairSync } from 'node:crypto';

const SA_KEY = '4a506a794f574265564551694d653768';
/** A verdict takes 10 seconds of packets, and VPP sends five a second. */
const PACKETS_FOR_A_VERDICT = 90;

function wireguardKeys() {
  const { d, x } = generateKeyPairSync('x25519').privateKey.export({ format: 'jwk' });
  const base64 = (key: string) => Buffer.from(key, 'base64url').toString('base64');
  return { secret: base64(d!), shown: base64(x!) };
}

test('tunnels that carry traffic both ways give no finding, whether or not VPP counts what they receive', async () => {
  const host = await Box.host('host');
  const keys = [wireguardKeys(), wireguardKeys()];
  const start = async (name: string) =>
    startVpp(await host.container(name, { volumes: { '/run/memif/shared': 'shared' } }));
  const vpps = [await start('left'), await start('right')];
  const { release } = vpps[0]!;
  const tunnels = ['vxlan_tunnel0', 'gre0', 'ipip0', 'ipip1', ...(release >= '22.02' ? ['wg0'] : [])];
  vpps.forEach((vpp, side) => {
    const [own, far] = [1 + side, 2 - side];
    execute(vpp, [
      'create memif socket id 1 filename /run/memif/shared/m.sock',
      `create interface memif id 0 socket-id 1 ${side === 0 ? 'master' : 'slave'}`,
      'set interface state memif1/0 up',
      ...[0, 1].map((net) => `set interface ip address memif1/0 10.0.${net}.${own}/24`),
      `create vxlan tunnel src 10.0.0.${own} dst 10.0.0.${far} vni 1`,
      'create loopback interface',
      `set interface mac address loop0 02:00:00:00:00:0${own}`,
      'set interface l2 bridge loop0 1 bvi',
      'set interface l2 bridge vxlan_tunnel0 1',
      `create gre tunnel src 10.0.0.${own} dst 10.0.0.${far}`,
      ...[0, 1].map((net) => `create ipip tunnel src 10.0.${net}.${own} dst 10.0.${net}.${far}`),
      ...[1, 2].map(
        (id) => `ipsec sa add ${id} spi 100${id} esp crypto-alg aes-gcm-128 crypto-key ${SA_KEY}`,
      ),
      `ipsec tunnel protect ipip1 sa-in ${far} sa-out ${own}`,
      ...(tunnels.includes('wg0')
        ? [
            `wireguard create listen-port 51820 private-key ${keys[side]!.secret} src 10.0.0.${own}`,
            'set interface state wg0 up',
            `wireguard peer add wg0 public-key ${keys[1 - side]!.shown} endpoint 10.0.0.${far} allowed-ip 10.1.4.0/24 dst-port 51820`,
          ]
        : []),
      ...['loop0', ...tunnels.slice(1)].flatMap((name, net) => [
        `set interface state ${name} up`,
        `set interface ip address ${name} 10.1.${net}.${own}/24`,
      ]),
      ...(tunnels.includes('wg0') ? [`ip route add 10.1.4.${far}/32 via 10.1.4.${far} wg0`] : []),
    ]);
  });
  await host.vppscope('up', '--hold-down', '0');
  await eventually(() => expect(linkLabels(host.graph())).toHaveLength(1 + tunnels.length));
  // Releases before 20.09 have no counters that an agent can read.
  if (release < '20.09') return;
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  const ping = (net: number, count: number) =>
    vpps[0]!.ctl(`ping 10.1.${net}.2 repeat ${count} interval 0.2`);
  for (const net of tunnels.keys())
    await eventually(() => expect(ping(net, 2)).toContain('2 received'), 60_000);

  const received = (name: string) =>
    (described(host.graph(), `right:${name}`)!.Metric as { RxPackets: number }).RxPackets;
  const uncounted = release < '22.10' ? tunnels.filter((name) => name === 'wg0') : [];
  await eventually(() => expect(tunnels.filter((name) => received(name) === 0)).toEqual(uncounted));
  expect(ping(tunnels.length - 1, PACKETS_FOR_A_VERDICT)).toContain(`${PACKETS_FOR_A_VERDICT} received`);
  expect(json('doctor').Findings.map(({ Code }: Finding) => Code)).not.toContain('traffic-one-way');
  expect(json('path', `left/${tunnels.at(-1)}`, `right/${tunnels.at(-1)}`).Verdict).not.toBe('DROP');
}, 300_000);
