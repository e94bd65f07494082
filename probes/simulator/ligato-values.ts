import type { JsonObject } from '../../graph/util/json.js';
import type { Descriptor, WantedValue } from './scheduler.js';
import type { SimulatedInterface, VppState } from './state.js';

const INTERFACE: Descriptor = {
  name: 'vpp-interface',
  prefix: 'config/vpp/v2/interfaces/',
  message: 'ligato.vpp.interfaces.Interface',
};
const BRIDGE: Descriptor = {
  name: 'vpp-bridge-domain',
  prefix: 'config/vpp/l2/v2/bridge-domain/',
  message: 'ligato.vpp.l2.BridgeDomain',
};
const BRIDGE_PORT: Descriptor = {
  name: 'vpp-bd-interface',
  prefix: '',
  message: 'ligato.vpp.l2.BridgeDomain.Interface',
};
const CROSS_CONNECT: Descriptor = {
  name: 'vpp-xconnect',
  prefix: 'config/vpp/l2/v2/xconnect/',
  message: 'ligato.vpp.l2.XConnectPair',
};

export const DESCRIPTORS = [INTERFACE, BRIDGE, BRIDGE_PORT, CROSS_CONNECT];

function linkOf({ device }: SimulatedInterface): JsonObject {
  switch (device.kind) {
    case 'loopback':
      return { type: 'SOFTWARE_LOOPBACK' };
    case 'tap':
      return { type: 'TAP', tap: { version: 2 } };
    case 'af_packet':
      return { type: 'AF_PACKET', afpacket: { hostIfName: device.hostIfName } };
    case 'memif':
      return {
        type: 'MEMIF',
        memif: { master: device.master, id: device.id, socketFilename: device.socket },
      };
    case 'vxlan':
      return {
        type: 'VXLAN_TUNNEL',
        vxlan: { srcAddress: device.source, dstAddress: device.destination, vni: device.vni },
      };
    default:
      return { type: 'DPDK' };
  }
}

function interfaceValue(made: SimulatedInterface, state: VppState): WantedValue {
  const { tag: name, addresses, vrf, swIfIndex } = made;
  const lender = state.find(made.unnumbered);
  const data = {
    name,
    enabled: true,
    ...linkOf(made),
    ...(addresses.length > 0 && { ipAddresses: addresses }),
    ...(vrf !== 0 && { vrf }),
    ...(lender && { unnumbered: { interfaceWithIp: lender.tag } }),
  };
  return { key: INTERFACE.prefix + name, descriptor: INTERFACE, data, metadata: { SwIfIndex: swIfIndex } };
}

/** It neither learns nor floods. */
export function bridgeValues(name: string, ports: readonly SimulatedInterface[]): WantedValue[] {
  const key = BRIDGE.prefix + name;
  const interfaces = ports.map(({ tag, bridge }) => ({
    name: tag,
    ...(bridge?.bvi === true && { bridgedVirtualInterface: true }),
  }));
  return [
    { key, descriptor: BRIDGE, data: { name, forward: true, interfaces } },
    ...interfaces.map((data) => ({
      key: `vpp/bd/${name}/interface/${data.name}`,
      descriptor: BRIDGE_PORT,
      data,
      derivedFrom: key,
      needs: { 'interface-exists': INTERFACE.prefix + data.name },
    })),
  ];
}

/** What a ligato agent would have been asked for, had it made each interface that has a tag. */
export function interfaceValues(state: VppState): WantedValue[] {
  return state.interfaces.filter(({ tag }) => tag !== '').map((made) => interfaceValue(made, state));
}

/** Its ends go by their logical names. */
export function crossConnectValue(receiveInterface: string, transmitInterface: string): WantedValue {
  return {
    key: CROSS_CONNECT.prefix + receiveInterface,
    descriptor: CROSS_CONNECT,
    data: { receiveInterface, transmitInterface },
    needs: {
      'rx-interface': INTERFACE.prefix + receiveInterface,
      'tx-interface': INTERFACE.prefix + transmitInterface,
    },
  };
}
