import { addressOwner, nodeSubnet, subnetOwner } from './arithmetic.js';
import { type Address, addressText, contains, type Range, rangeText, sizeOf } from './numbers.js';
import type { IpamSettings, SidKind } from './settings.js';
import { addressBehind, hostServiceSid } from './sids.js';

export const ADDRESS_ROLES = {
  pod: "a pod's address",
  'pod-gateway': "the pods' gateway",
  'nat-loopback': 'the NAT loopback',
  'pod-interface': "VPP's end of a pod's interface, which repeats on every node",
  'host-vpp': "VPP's end of the host interconnect",
  'host-linux': "Linux's end of the host interconnect",
  node: 'the node IP',
  uplink: 'the address of a further uplink',
  gateway: 'the default gateway',
  vxlan: 'the address of the VXLAN BVI',
  service: "a service's address",
  sid: 'an SRv6 SID',
  unused: 'an address that Contiv gives to nothing',
} as const;

export interface AddressOwner {
  readonly Address: string;
  readonly Role: keyof typeof ADDRESS_ROLES;
  /** This is null if the address belongs to no single node, or if the node's ID cannot be derived from it. */
  readonly NodeID: number | null;
  readonly NodeName?: string | undefined;
  readonly Subnet?: string;
  /** For a SID, `SID` names the configured prefix that contains it, and `For` is the address that it was built from. */
  readonly SID?: SidKind;
  readonly For?: string;
}

type Claim = Omit<AddressOwner, 'Address'>;

function claim(Role: Claim['Role'], nodeId: number | undefined, subnet: Range): Claim {
  return { Role, NodeID: nodeId ?? null, Subnet: rangeText(subnet) };
}

function byName({ perNode, gateway }: IpamSettings, { width, value }: Address): Claim | undefined {
  const isIt = (other: Address | undefined): boolean => other?.width === width && other.value === value;
  const main = perNode.find(({ address }) => isIt(address));
  const other = perNode.find(({ otherAddresses }) => otherAddresses.some(isIt));
  if (main ?? other) return { Role: main ? 'node' : 'uplink', NodeID: null, NodeName: (main ?? other)?.name };
  const isGateway = isIt(gateway) || perNode.some((node) => isIt(node.gateway));
  return isGateway ? { Role: 'gateway', NodeID: null } : undefined;
}

function amongPods({ pods, isExternal }: IpamSettings, address: Address): Claim | undefined {
  if (!contains(pods, address)) return undefined;
  const nodeId = isExternal ? undefined : subnetOwner(pods, address);
  if (nodeId === undefined) return claim(isExternal ? 'pod' : 'unused', undefined, pods);
  const subnet = nodeSubnet(pods, nodeId);
  const reserved = new Map<bigint, Claim['Role']>([
    [0n, 'unused'],
    [1n, 'pod-gateway'],
    [sizeOf(subnet) - 2n, 'nat-loopback'],
    [sizeOf(subnet) - 1n, 'unused'],
  ]);
  return claim(reserved.get(address.value - subnet.value) ?? 'pod', nodeId, subnet);
}

function amongHosts({ hosts }: IpamSettings, address: Address): Claim | undefined {
  const nodeId = subnetOwner(hosts, address);
  if (nodeId === undefined) return contains(hosts, address) ? claim('unused', undefined, hosts) : undefined;
  const subnet = nodeSubnet(hosts, nodeId);
  const offset = address.value - subnet.value;
  return claim(offset === 1n ? 'host-vpp' : offset === 2n ? 'host-linux' : 'unused', nodeId, subnet);
}

function amongNodes(settings: IpamSettings, address: Address): Claim | undefined {
  const { nodes, gateway, usesDhcp, stealsNic } = settings;
  if (!nodes) return undefined;
  if (usesDhcp || stealsNic) return contains(nodes, address) ? claim('node', undefined, nodes) : undefined;
  const nodeId = addressOwner(nodes, address, gateway);
  if (nodeId !== undefined) return claim('node', nodeId, nodes);
  return contains(nodes, address) ? claim('unused', undefined, nodes) : undefined;
}

function amongTheRest({ vxlan, podInterfaces, services }: IpamSettings, address: Address): Claim | undefined {
  const nodeId = addressOwner(vxlan, address);
  if (contains(vxlan, address)) return claim(nodeId === undefined ? 'unused' : 'vxlan', nodeId, vxlan);
  if (podInterfaces && contains(podInterfaces, address))
    return claim('pod-interface', undefined, podInterfaces);
  return contains(services, address) ? claim('service', undefined, services) : undefined;
}

function plainClaim(settings: IpamSettings, address: Address): Claim | undefined {
  return [byName, amongPods, amongHosts, amongNodes, amongTheRest].flatMap(
    (look) => look(settings, address) ?? [],
  )[0];
}

/**
 * For each kind of SID, this lists the pools of the addresses that it is built from. A kind with no pool is built from
 * a hash.
 */
const SID_SOURCES: readonly (readonly [SidKind, ...('nodes' | 'pods' | 'services')[]])[] = [
  ['nodeToNodePodLocalSID', 'nodes', 'pods'],
  ['nodeToNodeHostLocalSID', 'nodes'],
  ['nodeToNodePodPolicySID', 'nodes'],
  ['nodeToNodeHostPolicySID', 'nodes'],
  ['serviceNodeLocalSID', 'nodes'],
  ['servicePodLocalSID', 'pods'],
  ['servicePolicyBSID', 'services'],
  ['sfcEndLocalSID', 'pods'],
  ['sfcPolicyBSID'],
  ['sfcServiceFunctionSID'],
];

function amongSids(settings: IpamSettings, sid: Address): Claim | undefined {
  const { sids } = settings;
  if (addressText(sid) === hostServiceSid(sids))
    return { Role: 'sid', NodeID: null, SID: 'serviceHostLocalSID' };
  const [SID, ...sources] = SID_SOURCES.find(([kind]) => contains(sids.prefixOf(kind), sid)) ?? [];
  if (SID === undefined) return undefined;
  const prefix = sids.prefixOf(SID);
  const [origin, rival] = sources.flatMap((source) => {
    const pool = settings[source];
    const address = pool && addressBehind(sid, prefix, pool);
    return address && contains(pool, address) ? address : [];
  });
  if (!origin || rival) return { ...claim('sid', undefined, prefix), SID };
  const { NodeID, NodeName } = plainClaim(settings, origin) ?? {};
  return { ...claim('sid', NodeID ?? undefined, prefix), NodeName, SID, For: addressText(origin) };
}

/** Returns undefined if the address is in none of the configured ranges. */
export function ownerOfAddress(settings: IpamSettings, address: Address): AddressOwner | undefined {
  const found = plainClaim(settings, address) ?? amongSids(settings, address);
  return found && { Address: addressText(address), ...found };
}
