import ipaddr from 'ipaddr.js';
import {
  canonicalAddress,
  type GraphNode,
  isJsonObject,
  type Json,
  type JsonObject,
  member,
  prefixesOf,
  textOf,
  textsOf,
} from '../../../plugin/index.js';

export interface Difference {
  readonly Field: string;
  readonly Wanted: string;
  readonly Found: string;
}

const NODE_TYPES = new Map(
  Object.entries({
    MEMIF: 'memif',
    AF_PACKET: 'af_packet',
    VXLAN_TUNNEL: 'vxlan',
    SOFTWARE_LOOPBACK: 'loopback',
    SUB_INTERFACE: 'subinterface',
    BOND_INTERFACE: 'bond',
  }),
);
/** The agent sets an MTU only on these types of interface. */
const HAS_MTU: readonly unknown[] = [
  'MEMIF',
  'TAP',
  'AF_PACKET',
  'DPDK',
  'SOFTWARE_LOOPBACK',
  'VMXNET3_INTERFACE',
  'RDMA',
];
const BRIDGE_FLAGS = {
  flood: 'Flood',
  unknownUnicastFlood: 'UnknownUnicastFlood',
  forward: 'Forward',
  learn: 'Learn',
  arpTermination: 'ArpTermination',
};

function shown(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Reports no difference if the value leaves the choice to VPP, or if the seed has not read the field. */
function compare(Field: string, wanted: Json | undefined, found: Json | undefined): Difference[] {
  if (wanted === undefined || found === undefined || shown(wanted) === shown(found)) return [];
  return [{ Field, Wanted: shown(wanted), Found: shown(found) }];
}

/**
 * Returns a canonical prefix, or undefined for a malformed one or a reference to an allocated address. The agent treats
 * an address with no length as a host prefix.
 */
export function prefixOf(text: string): string | undefined {
  const address = canonicalAddress(text);
  const prefix = address && `${address}/${text.split('/')[1] ?? (address.includes(':') ? 128 : 32)}`;
  return prefix !== undefined && ipaddr.isValidCIDR(prefix) ? prefix : undefined;
}

function addressDifferences(
  value: JsonObject,
  { Metadata }: GraphNode,
  isApplied: (prefix: string) => boolean,
): Difference[] {
  const listed = textsOf(value.ipAddresses).map(prefixOf);
  const wanted = listed.filter((each) => each !== undefined);
  const found = prefixesOf(Metadata).flatMap((each) => prefixOf(each) ?? []);
  const hasOthers =
    wanted.length < listed.length || [value.setDhcpClient, value.unnumbered, value.ip6Nd].some(Boolean);
  const isStray = (prefix: string): boolean =>
    !hasOthers && !wanted.includes(prefix) && ipaddr.parseCIDR(prefix)[0].range() !== 'linkLocal';
  const differs =
    wanted.some((prefix) => isApplied(prefix) && !found.includes(prefix)) || found.some(isStray);
  return differs ? compare('addresses', wanted.join(' ') || 'none', found.join(' ') || 'none') : [];
}

function memifDifferences(memif: JsonObject, found: Json | undefined): Difference[] {
  const role = (isMaster: Json | undefined): string => (isMaster === true ? 'master' : 'slave');
  const socket = textOf(memif.socketFilename);
  const isComparable = socket?.startsWith('/') === true && member(found, 'SocketFilenameCut') === undefined;
  return member(found, 'ID') === undefined
    ? []
    : [
        ...compare('memif ID', memif.id ?? 0, member(found, 'ID')),
        ...compare('memif role', role(memif.master), role(member(found, 'Master'))),
        ...compare('memif socket', isComparable ? socket : undefined, member(found, 'SocketFilename')),
      ];
}

function tunnelDifferences(vxlan: JsonObject, found: Json | undefined): Difference[] {
  return [
    ...compare('VNI', vxlan.vni ?? 0, member(found, 'VNI')),
    ...compare('source', canonicalAddress(textOf(vxlan.srcAddress) ?? ''), member(found, 'Source')),
    ...compare('destination', canonicalAddress(textOf(vxlan.dstAddress) ?? ''), member(found, 'Destination')),
  ];
}

/** `isApplied` returns true if the agent believes that an address is on the interface. */
export function interfaceDifferences(
  value: JsonObject,
  real: GraphNode,
  isApplied: (prefix: string) => boolean,
): Difference[] {
  const { Type, AdminState, MTU, MAC, VPP, Tunnel, VrfID, IPV4 } = real.Metadata;
  const hasVrf =
    value.unnumbered === undefined && IPV4 !== undefined && textsOf(value.ipAddresses).length > 0;
  return [
    ...compare(
      'type',
      NODE_TYPES.get(textOf(value.type) ?? ''),
      [...NODE_TYPES.values()].find((each) => each === Type),
    ),
    ...compare('admin state', value.enabled === true ? 'UP' : 'DOWN', AdminState),
    ...compare('MTU', HAS_MTU.includes(value.type) ? value.mtu || undefined : undefined, MTU),
    ...compare('MAC', textOf(value.physAddress)?.toLowerCase().replaceAll('-', ':') || undefined, MAC),
    ...(VrfID === undefined ? [] : addressDifferences(value, real, isApplied)),
    ...compare('VRF', hasVrf ? (value.vrf ?? 0) : undefined, VrfID),
    ...(isJsonObject(value.memif) ? memifDifferences(value.memif, VPP) : []),
    ...(isJsonObject(value.vxlan) ? tunnelDifferences(value.vxlan, Tunnel) : []),
  ];
}

export function bridgeDifferences(value: JsonObject, { Metadata }: GraphNode): Difference[] {
  return Object.entries(BRIDGE_FLAGS).flatMap(([field, key]) =>
    compare(field, value[field] ?? false, member(Metadata.VPP, key)),
  );
}
