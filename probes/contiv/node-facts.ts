import { isSameSandbox, meaningOf } from '../../graph/control-planes/contiv/tags.js';
import type { Metadata, NodeFact } from '../../graph/index.js';
import type { IndexedInterface } from '../index.js';
import { addressText, contains, rangeText } from './ipam/numbers.js';
import { nodePlan } from './ipam/plan.js';
import type { Allocation, NodeInfo } from './replies.js';

/** The result of one poll of the agent. */
export interface Reading {
  readonly info: NodeInfo;
  /** Older agents do not report allocations. */
  readonly allocations: readonly Allocation[] | undefined;
  readonly podsByTag: ReadonlyMap<string, string>;
}

/** Throws an IpamError if the agent's own ranges have no room for its node. */
export function vswitchMetadata({ info, allocations }: Reading): Metadata {
  const { nodeId, nodeName, nodeIp, podSubnet, hostSubnet, settings } = info;
  const taken = allocations
    ?.flatMap(({ main, custom }) => [main ?? [], [...custom.values()]].flat())
    .filter((address) => contains(podSubnet, address));
  return {
    Addresses: [addressText(nodeIp)],
    Contiv: {
      NodeID: nodeId,
      NodeName: nodeName,
      Plan: nodePlan(settings, nodeId, ['agent', nodeIp]),
      Agent: {
        PodSubnet: rangeText(podSubnet),
        HostSubnet: rangeText(hostSubnet),
        Allocated: taken && new Set(taken.map(addressText)).size,
      },
      Ranges: {
        Pods: settings.isExternal ? undefined : `${rangeText(settings.pods)} by /${settings.pods.nodeLength}`,
        Hosts: `${rangeText(settings.hosts)} by /${settings.hosts.nodeLength}`,
        VXLAN: rangeText(settings.vxlan),
      },
    },
  };
}

/**
 * Assigns interfaces to pods. The agent names the pod of each main interface, and a pod's other interfaces have the
 * same sandbox ID in their tags.
 */
export function interfaceFacts(reading: Reading, interfaces: readonly IndexedInterface[]): NodeFact[] {
  const { info, allocations = [], podsByTag } = reading;
  const owners = [...podsByTag].map(([tag, pod]) => ({ pod, sandbox: meaningOf(tag)?.Sandbox }));
  const byPod = new Map(allocations.map((each) => [each.pod, each]));
  return interfaces.flatMap(({ nodeId: id, tag = '', addresses }): NodeFact | [] => {
    const meaning = meaningOf(tag);
    if (!meaning && addresses.includes(addressText(info.nodeIp)))
      return { id, metadata: { Contiv: { Role: 'uplink', Main: true } } };
    const named = owners.filter(({ sandbox }) => isSameSandbox(sandbox, meaning?.Sandbox));
    const [Pod, rival] = new Set(named.map(({ pod }) => pod));
    if (Pod === undefined || rival !== undefined) return [];
    const { main, custom = [] } = byPod.get(Pod) ?? {};
    const address =
      meaning?.Interface === undefined
        ? main
        : [...custom].find(([key]) => key.split('/')[0] === meaning.Interface)?.[1];
    return { id, metadata: { Contiv: { Pod, PodIP: address && addressText(address) } } };
  });
}
