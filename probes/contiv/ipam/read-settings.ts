import { splitContivCidr } from './contiv-cidr.js';
import { contains, rangeText } from './numbers.js';
import type { Section } from './section.js';
import {
  IpamError,
  type IpamSettings,
  type NodeSettings,
  type Pool,
  SID_DEFAULTS,
  type SidSettings,
  type SplitPool,
  TRANSPORTS,
} from './settings.js';

const DEFAULT_NODE_LENGTH = 24;
const DEFAULT_CHAIN_BITS = 16;

const SPLIT_POOLS = {
  pods: {
    // The REST API of release 1.4 uses the second spelling.
    keys: ['podSubnetCIDR', 'podSubnetCIRDR'],
    lengthKeys: ['podSubnetOneNodePrefixLen', 'podNetworkPrefixLen'],
    fallback: '10.1.0.0/16',
    minHostBits: 3,
    needs: 'a gateway, a NAT loopback and a pod',
  },
  hosts: {
    keys: ['vppHostSubnetCIDR'],
    lengthKeys: ['vppHostSubnetOneNodePrefixLen', 'vppHostNetworkPrefixLen'],
    fallback: '172.30.0.0/16',
    minHostBits: 2,
    needs: 'both ends of the host interconnect',
  },
} as const;

function splitPool(ipam: Section, kind: keyof typeof SPLIT_POOLS): SplitPool {
  const { keys, lengthKeys, fallback, minHostBits, needs } = SPLIT_POOLS[kind];
  const pool = ipam.poolOr(fallback, keys[0], ...keys);
  const [given, key] = [ipam.count(...lengthKeys), ipam.spelling(...lengthKeys) ?? lengthKeys[0]];
  const nodeLength = given ?? DEFAULT_NODE_LENGTH;
  const named = given === undefined ? `${key} (by default ${nodeLength})` : `${key} ${given}`;
  if (kind === 'pods' && ipam.flag('useExternalIPAM')) return { ...pool, nodeLength };
  if (nodeLength <= pool.length)
    throw new IpamError(`${pool.origin} is too small to split by ${named}, which must be a longer prefix`);
  if (nodeLength > pool.width - minHostBits)
    throw new IpamError(
      `${named} leaves no room for ${needs}: it can be at most ${pool.width - minHostBits}`,
    );
  return { ...pool, nodeLength, origin: `${pool.origin} with ${named}` };
}

function readSids(srv6: Section): SidSettings {
  const prefixOf = (kind: string, fallback: string): Pool => {
    const prefix = srv6.poolOr(fallback, `${kind}SubnetCIDR`);
    if (prefix.width !== 128) throw new IpamError(`${prefix.origin} must be an IPv6 range`);
    return prefix;
  };
  for (const [kind, fallback] of Object.entries(SID_DEFAULTS)) prefixOf(kind, fallback);
  const key = 'sfcIDLengthUsedInSidForServiceFunction';
  const chainBits = srv6.count(key) ?? DEFAULT_CHAIN_BITS;
  const functions = prefixOf('sfcServiceFunctionSID', SID_DEFAULTS.sfcServiceFunctionSID);
  if (functions.length + chainBits > 128)
    throw new IpamError(`${key} ${chainBits} does not fit after ${functions.origin}`);
  return { prefixOf: (kind) => prefixOf(kind, SID_DEFAULTS[kind]), chainBits };
}

function readNode(node: Section): NodeSettings {
  const main = node.section('mainVPPInterface');
  return {
    name: node.text('nodeName') ?? '',
    address: main.host('ip'),
    usesDhcp: main.flag('useDHCP'),
    stealsNic: node.text('stealInterface') !== undefined,
    gateway: node.address('gateway'),
    otherAddresses: node.sections('otherVPPInterfaces').flatMap((other) => other.host('ip') ?? []),
  };
}

function transportOf(top: Section): IpamSettings['transport'] {
  const hasNoOverlay = top.flag('useL2Interconnect') || top.flag('useNoOverlay');
  const older = top.flag('useSRv6Interconnect') ? 'srv6' : hasNoOverlay ? 'nooverlay' : 'vxlan';
  return top.choice('nodeToNodeTransport', TRANSPORTS) ?? older;
}

export interface SettingsSource {
  /** `top` is the whole configuration, and `ipam` is its `ipamConfig` section. */
  readonly top: Section;
  readonly ipam: Section;
  /** True if the ranges come from an agent, which has already split `contivCIDR`. */
  readonly isEffective?: boolean;
  /** Contiv's release, such as `1.4`. Only the split of `contivCIDR` depends on it. */
  readonly release?: string | undefined;
}

/** Throws an IpamError if no node could work with these settings. */
export function readSettings({ top, ipam, isEffective = false, release }: SettingsSource): IpamSettings {
  const [whole, usesDhcp] = [ipam.pool('contivCIDR'), ipam.flag('nodeInterconnectDHCP')];
  const split = whole && !isEffective ? splitContivCidr(whole, /^1\.4\b/.test(release ?? '')) : undefined;
  const isBefore21 = release === undefined ? isOldStyle(ipam) : /^(1\.|2\.0)/.test(release);
  const [vxlan, podInterfaces] = [ipam.poolOr('192.168.30.0/24', 'vxlanCIDR'), ipam.pool('podIfIPCIDR')];
  return {
    pods: split?.pods ?? splitPool(ipam, 'pods'),
    hosts: split?.hosts ?? splitPool(ipam, 'hosts'),
    nodes: ipam.pool('nodeInterconnectCIDR') ?? (usesDhcp ? undefined : split?.nodes),
    vxlan: split?.vxlan ?? vxlan,
    services: ipam.poolOr('10.96.0.0/12', 'serviceCIDR'),
    podInterfaces: split && isBefore21 ? split.podInterfaces : podInterfaces,
    gateway: ipam.address('defaultGateway'),
    usesDhcp,
    stealsNic: top.flag('stealFirstNIC') || top.text('stealInterface') !== undefined,
    isExternal: ipam.flag('useExternalIPAM'),
    transport: transportOf(top),
    sids: readSids(ipam.section('srv6')),
    perNode: top.sections('nodeConfig').map(readNode),
  };
}

/** Up to 2.0 the keys were capitalised. */
function isOldStyle(ipam: Section): boolean {
  return ipam.spelling('contivCIDR') === 'ContivCIDR';
}

/** Returns warnings about settings that Contiv accepts silently but that are probably mistakes. */
export function doubtsAbout(settings: IpamSettings, { top, ipam, release }: SettingsSource): string[] {
  const { pods, hosts, nodes, vxlan, services, transport } = settings;
  const pools = [pods, hosts, nodes ?? [], transport === 'vxlan' ? vxlan : [], services].flat();
  const overlaps = pools.flatMap((a, index) =>
    pools.slice(index + 1).flatMap((b) => {
      const shared = contains(a, b) ? b : contains(b, a) ? a : undefined;
      return shared ? `${a.origin} and ${b.origin} overlap in ${rangeText(shared)}` : [];
    }),
  );
  const known = Object.values(SPLIT_POOLS).flatMap(({ keys, lengthKeys }) => [...keys, ...lengthKeys]);
  const unknown = (top === ipam ? [] : ipam.unreadKeys).filter(
    (key) => !known.some((name) => name.toLowerCase() === key.toLowerCase()),
  );
  return [
    ...unknown.map((key) => `Contiv has no IPAM key ${JSON.stringify(key)}, and ignores it`),
    ...overlaps,
    ...(release === undefined && isOldStyle(ipam)
      ? ['ContivCIDR is split as from Contiv 1.5; for 1.4, which splits it differently, give --release 1.4']
      : []),
  ];
}
