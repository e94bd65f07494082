import { interconnectAddresses, nodeAddress, nodeSubnet, podAddresses } from './arithmetic.js';
import { type Address, addressText, rangeText, sizeOf } from './numbers.js';
import type { IpamSettings, NodeSettings } from './settings.js';

/** One node's addresses. A field is null if the configuration does not determine it. */
export type NodePlan = Readonly<{
  NodeID: number;
  PodSubnet: string | null;
  PodGateway: string | null;
  FirstPod: string | null;
  LastPod: string | null;
  /** The capacity is capped at 2^53 - 1, so that JSON can hold it exactly. */
  PodCapacity: number | null;
  NatLoopback: string | null;
  HostSubnet: string;
  HostVppIP: string;
  HostLinuxIP: string;
  NodeIP: string | null;
  NodeIPFrom: 'node-id' | 'node-config' | 'dhcp' | 'stn' | 'unset' | 'agent';
  VxlanIP: string | null;
}>;

type PodPlan = Pick<
  NodePlan,
  'PodSubnet' | 'PodGateway' | 'FirstPod' | 'LastPod' | 'PodCapacity' | 'NatLoopback'
>;

const UNDECIDED: PodPlan = {
  PodSubnet: null,
  PodGateway: null,
  FirstPod: null,
  LastPod: null,
  PodCapacity: null,
  NatLoopback: null,
};

function podPlan({ pods, isExternal }: IpamSettings, nodeId: number): PodPlan {
  if (isExternal) return UNDECIDED;
  const subnet = nodeSubnet(pods, nodeId);
  const { gateway, first, last, natLoopback, capacity } = podAddresses(subnet);
  return {
    PodSubnet: rangeText(subnet),
    PodGateway: addressText(gateway),
    FirstPod: addressText(first),
    LastPod: addressText(last),
    PodCapacity: Math.min(Number(capacity), Number.MAX_SAFE_INTEGER),
    NatLoopback: addressText(natLoopback),
  };
}

export type Uplink = readonly [NodePlan['NodeIPFrom'], Address?];

/** Chooses the source of the node's IP address, in Contiv's order of precedence. */
export function plannedUplink(settings: IpamSettings, nodeId: number, own?: NodeSettings): Uplink {
  if ((settings.usesDhcp || own?.usesDhcp === true) && !own?.address) return ['dhcp'];
  if (settings.stealsNic || own?.stealsNic === true) return ['stn'];
  if (own?.address) return ['node-config', own.address];
  if (!settings.nodes) return ['unset'];
  return ['node-id', nodeAddress(settings.nodes, nodeId, own?.gateway ?? settings.gateway)];
}

/** Throws an IpamError if a range has no room for the ID. */
export function nodePlan(settings: IpamSettings, nodeId: number, uplink?: Uplink): NodePlan {
  const { hosts, vxlan, transport } = settings;
  const [ofPods, hostSubnet] = [podPlan(settings, nodeId), nodeSubnet(hosts, nodeId)];
  const { vpp, linux } = interconnectAddresses(hostSubnet);
  const [NodeIPFrom, address] = uplink ?? plannedUplink(settings, nodeId);
  const hasBvi = transport === 'vxlan' || BigInt(nodeId) < sizeOf(vxlan);
  return {
    NodeID: nodeId,
    ...ofPods,
    HostSubnet: rangeText(hostSubnet),
    HostVppIP: addressText(vpp),
    HostLinuxIP: addressText(linux),
    NodeIP: address ? addressText(address) : null,
    NodeIPFrom,
    VxlanIP: hasBvi ? addressText(nodeAddress(vxlan, nodeId)) : null,
  };
}
