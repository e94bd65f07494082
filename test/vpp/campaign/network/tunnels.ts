import { createPrivateKey, createPublicKey } from 'node:crypto';
import type { Dice } from '../dice.js';
import { ANYWHERE, OVERLAY } from './addresses.js';
import { bothWays, type Box, mapPair, type Network, type Pair, type Port } from './model.js';
import type { TunnelEnd, TunnelKind, Wire } from './model.js';
import { buildUnderlay, type UnderlayKind } from './underlay.js';

export const ETHERNET_TUNNELS: readonly TunnelKind[] = ['vxlan', 'vxlan', 'geneve', 'gre-teb', 'gtpu-l2'];
export const IP_TUNNELS: readonly TunnelKind[] = [
  'gre',
  'gtpu',
  'ipip',
  'ipsec',
  'ipip-ipsec',
  'wireguard',
  'wireguard',
];

const X25519_PKCS8_HEADER = Buffer.from('302e020100300506032b656e04220420', 'hex');

export function wireguardKeys(dice: Dice) {
  const secret = dice.bytes(32);
  const key = createPrivateKey({
    key: Buffer.concat([X25519_PKCS8_HEADER, secret]),
    format: 'der',
    type: 'pkcs8',
  });
  const published = createPublicKey(key).export({ format: 'der', type: 'spki' }).subarray(-32);
  return { secret: secret.toString('base64'), published: published.toString('base64') };
}

function port({ box }: TunnelEnd, name: string, create: string, remove = `${create} del`): Port {
  box.cli.push(create, `set interface state ${name} up`);
  return { box, name, kind: 'tunnel', create, remove };
}

function vxlan(network: Network, ends: Pair<TunnelEnd>): Pair<Port> {
  const id = network.serial();
  const ports = network.dice.chance(0.2) ? ' src_port 8472 dst_port 8472' : '';
  return mapPair(ends, (near, far) =>
    port(
      near,
      `vxlan_tunnel${id}`,
      `create vxlan tunnel src ${near.source} dst ${far.source} vni ${100 + id} instance ${id} encap-vrf-id ${near.table}${ports}`,
    ),
  );
}

function geneve(network: Network, ends: Pair<TunnelEnd>): Pair<Port> {
  const vni = 100 + network.serial();
  return mapPair(ends, (near, far) =>
    port(
      near,
      `geneve_tunnel${near.box.next('geneve')}`,
      `create geneve tunnel local ${near.source} remote ${far.source} vni ${vni} encap-vrf-id ${near.table}`,
    ),
  );
}

function gre(network: Network, ends: Pair<TunnelEnd>, payload = ''): Pair<Port> {
  const id = network.serial();
  const key = network.dice.chance(0.4) ? ` key ${500 + id}` : '';
  return mapPair(ends, (near, far) =>
    port(
      near,
      `gre${id}`,
      `create gre tunnel src ${near.source} dst ${far.source} instance ${id} outer-table-id ${near.table}${payload}${key}`,
    ),
  );
}

function gtpu(network: Network, ends: Pair<TunnelEnd>, payload: string): Pair<Port> {
  const first = 100 + network.serial();
  const teids = [first, network.dice.pick([first, first + 100])] as const;
  return mapPair(ends, (near, far, side) =>
    port(
      near,
      `gtpu_tunnel${near.box.next('gtpu')}`,
      `create gtpu tunnel src ${near.source} dst ${far.source} teid ${teids[side]} tteid ${teids[1 - side]} encap-vrf-id ${near.table} decap-next ${payload}`,
    ),
  );
}

function ipip(network: Network, ends: Pair<TunnelEnd>): Pair<Port> {
  const id = network.serial();
  return mapPair(ends, (near, far) => {
    const create = `create ipip tunnel src ${near.source} dst ${far.source} instance ${id} outer-table-id ${near.table}`;
    return { ...port(near, `ipip${id}`, create), remove: undefined };
  });
}

function protect(
  network: Network,
  ends: Pair<TunnelEnd>,
  ports: Pair<Port>,
  isTunnelMode: boolean,
): Pair<Port> {
  const { dice } = network;
  const isGcm = dice.chance(0.5);
  const key = (bytes: number) => dice.bytes(bytes).toString('hex');
  const associations = mapPair(ends, (near, far) => {
    const id = network.serial();
    const cipher = isGcm
      ? `crypto-alg aes-gcm-128 salt 0x1234 crypto-key ${key(16)}`
      : `crypto-alg aes-cbc-128 crypto-key ${key(16)} integ-alg sha1-96 integ-key ${key(20)}`;
    const tunnel = isTunnelMode ? ` tunnel src ${near.source} dst ${far.source}` : '';
    return { id, add: `ipsec sa add ${id} spi ${1000 + id} esp ${cipher}${tunnel}` };
  });
  for (const [side, [outbound, inbound]] of bothWays(associations).entries()) {
    const { box, name } = ports[side]!;
    box.cli.push(
      outbound.add,
      `${inbound.add} inbound`,
      `ipsec tunnel protect ${name} sa-in ${inbound.id} sa-out ${outbound.id}`,
    );
  }
  return ports;
}

function ipsec(network: Network, ends: Pair<TunnelEnd>): Pair<Port> {
  const id = network.serial();
  const ports = mapPair(ends, (near) => ({
    ...port(near, `ipsec${id}`, `ipsec itf create instance ${id}`),
    remove: undefined,
  }));
  return protect(network, ends, ports, true);
}

function wireguard(network: Network, ends: Pair<TunnelEnd>): Pair<Port> {
  const id = network.serial();
  const keys = mapPair(ends, () => wireguardKeys(network.dice));
  const allowed = network.dice.pick([ANYWHERE, OVERLAY])[network.family];
  return mapPair(ends, (near, far, side) => {
    const create = `wireguard create instance ${id} listen-port ${51800 + id} private-key ${keys[side].secret} src ${near.source}`;
    const made = port(near, `wg${id}`, create);
    near.box.cli.push(
      `wireguard peer add wg${id} public-key ${keys[1 - side]!.published} endpoint ${far.source} allowed-ip ${allowed} dst-port ${51800 + id}`,
    );
    return { ...made, remove: undefined };
  });
}

const BUILDERS: Record<TunnelKind, (network: Network, ends: Pair<TunnelEnd>) => Pair<Port>> = {
  vxlan,
  geneve,
  gre,
  'gre-teb': (network, ends) => gre(network, ends, ' teb'),
  gtpu: (network, ends) => gtpu(network, ends, `ip${network.family}`),
  'gtpu-l2': (network, ends) => gtpu(network, ends, 'l2'),
  ipip,
  ipsec,
  'ipip-ipsec': (network, ends) => protect(network, ends, ipip(network, ends), false),
  wireguard,
};

export function tunnelWire(network: Network, boxes: Pair<Box>, kind: TunnelKind, over: UnderlayKind): Wire {
  const underlay = buildUnderlay(network, boxes, over, !/ipsec|wireguard/.test(kind));
  const ports = BUILDERS[kind](network, underlay.ends);
  network.tunnels.push({ ...underlay, kind, ports });
  const isParkedBeside = network.dice.chance(0.2);
  if (isParkedBeside) vxlan(network, underlay.ends);
  return { ends: ports, carries: ETHERNET_TUNNELS.includes(kind) ? 'ethernet' : 'ip' };
}
