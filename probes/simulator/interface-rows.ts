import { bytesFromText } from '../util/raw-text.js';
import type { Values } from '../vpp/codec/layout.js';
import { activeMembersOf } from './bonds.js';
import type { Release } from './releases.js';
import { type Device, isIpOnly, type SimulatedInterface, type VppState } from './state.js';

const DEVICE_CLASSES: Readonly<Record<Exclude<Device['kind'], 'sub' | 'declared'>, string>> = {
  local: 'local',
  loopback: 'Loopback',
  port: 'dpdk',
  memif: 'memif',
  tap: 'tap',
  tun: 'tap',
  af_packet: 'af-packet',
  vxlan: 'VXLAN',
  ipip: 'IPIP tunnel device',
  gre: 'GRE tunnel device',
  wireguard: 'Wireguard Tunnel',
  bond: 'bond',
};
const [ONE_TAG, TWO_TAGS, EXACT_MATCH] = [2, 4, 16];

export function macBytes(mac: string): Buffer {
  return Buffer.from(mac.replaceAll(':', ''), 'hex');
}

/** As VPP fills a field of fixed size. */
export function cut(text: string, size: number): Buffer {
  return bytesFromText(text).subarray(0, size - 1);
}

function hardwareOf(simulated: SimulatedInterface, state: VppState): SimulatedInterface {
  return simulated.device.kind === 'sub' ? state.get(simulated.device.parent) : simulated;
}

/** Under the field names of every release. */
export function stateFields(simulated: SimulatedInterface, state: VppState, release: Release): Values {
  const { adminUp, carrier, device, name } = hardwareOf(simulated, state);
  const isDeadBond =
    release === '26.06' &&
    device.kind === 'bond' &&
    device.hasLacp === true &&
    activeMembersOf(name, state).length === 0;
  const linkUp = adminUp && carrier && !isDeadBond;
  return {
    flags: Number(simulated.adminUp) | (Number(linkUp) << 1),
    admin_up_down: simulated.adminUp,
    link_up_down: linkUp,
  };
}

function deviceClassOf(device: Device): string {
  if (device.kind === 'declared') return device.dump.device;
  return DEVICE_CLASSES[device.kind === 'sub' ? 'local' : device.kind];
}

export function interfaceRow(simulated: SimulatedInterface, state: VppState, release: Release): Values {
  const { swIfIndex, device, name, tag } = simulated;
  const hardware = hardwareOf(simulated, state);
  const kind = hardware.device.kind === 'sub' ? 'local' : hardware.device.kind;
  const deviceClass = deviceClassOf(hardware.device);
  const isOldTunnel = release === '19.08' && kind === 'vxlan';

  const hasMac = device.kind !== 'sub' && kind !== 'local' && !isIpOnly(device) && !isOldTunnel;
  return {
    sw_if_index: swIfIndex,
    sup_sw_if_index: hardware.swIfIndex,
    l2_address_length: hasMac ? 6 : 0,
    l2_address: hasMac ? macBytes(simulated.mac) : undefined,
    ...stateFields(simulated, state, release),
    link_mtu: kind === 'local' || isOldTunnel || isIpOnly(device) ? 0 : release === '19.08' ? 9216 : 9000,
    mtu: [isOldTunnel ? 0 : simulated.mtu],
    ...(device.kind === 'sub' && {
      type: 1,
      sub_id: device.id ?? device.vlan,
      sub_number_of_tags: device.innerVlan === undefined ? 1 : 2,
      sub_outer_vlan_id: device.vlan,
      sub_inner_vlan_id: device.innerVlan,
      sub_if_flags: (device.innerVlan === undefined ? ONE_TAG : TWO_TAGS) | EXACT_MATCH,
      sub_exact_match: 1,
    }),
    interface_name: cut(name, 64),
    interface_dev_type: deviceClass === 'tap' && release === '22.02' ? 'virtio' : deviceClass,
    tag: cut(tag, 64),
  };
}
