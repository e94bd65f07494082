import {
  addressesOf,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isInPrefixes,
  Multimap,
  numberOf,
  textOf,
  type Traversal,
} from '../../plugin/index.js';
import { type Defect, defectsText } from './defects.js';
import {
  clusterKeys,
  contivOf,
  hasFreshPlan,
  isFreshVswitch,
  linuxEndOf,
  nodeIdOf,
  nodeTitle,
  partsOf,
} from './vswitches.js';

const SEPARATE_CLUSTERS = 'If they are of different clusters, give the agents of each a --site of its own.';

/**
 * Returns the node's addresses in the family of `sample`. An empty result proves nothing: the addresses may be unread,
 * or not yet set.
 */
function addressesLike(sample: string, node: GraphNode): string[] {
  return addressesOf(node.Metadata).filter(
    (address) => address.includes(':') === sample.includes(':') && !address.startsWith('fe80:'),
  );
}

function differencesFromPlan(vpp: GraphNode, traversal: Traversal): Defect[] {
  const planned = (key: string): string | undefined => textOf(contivOf(vpp, 'Plan', key));
  const compare = (nodes: readonly GraphNode[], key: string, what: string): Defect[] =>
    nodes.flatMap((node) => {
      const wanted = planned(key);
      const held = wanted === undefined ? [] : addressesLike(wanted, node);
      const fits = (address: string): boolean => address === wanted || isInPrefixes(address, [wanted ?? '']);
      if (held.length === 0 || held.some(fits)) return [];
      return {
        node,
        words: `${traversal.label(node)} has ${held.join(' and ')}, and ${what} is ${wanted ?? ''}`,
      };
    });
  const linuxEnds = (nodes: readonly GraphNode[]): GraphNode[] =>
    nodes.flatMap((node) => linuxEndOf(node, traversal) ?? []);
  const [bvis, interconnects] = [
    partsOf(vpp, 'mesh-bvi', traversal),
    partsOf(vpp, 'host-interconnect', traversal),
  ];
  const numbered = interconnects.filter((node) => contivOf(node, 'STN') !== true);
  const uplinks = partsOf(vpp, 'uplink', traversal);
  const hasNodeIp = uplinks.some(({ Metadata }) => addressesOf(Metadata).includes(planned('NodeIP') ?? ''));
  return [
    ...[...bvis, ...interconnects].flatMap((node) => {
      const nodeId = nodeIdOf(node);
      const isWrong = nodeId !== undefined && nodeId !== contivOf(vpp, 'Plan', 'NodeID');
      return isWrong ? { node, words: `${traversal.label(node)} has the MAC of node ${nodeId}` } : [];
    }),
    ...['PodSubnet', 'HostSubnet'].flatMap((key) => {
      const [used, wanted] = [textOf(contivOf(vpp, 'Agent', key)), planned(key)];
      const isWrong = used !== undefined && wanted !== undefined && used !== wanted;
      return isWrong ? { node: vpp, words: `its agent uses ${used} in place of ${wanted}` } : [];
    }),
    ...compare(partsOf(vpp, 'pod-gateway', traversal), 'PodGateway', "the pods' gateway"),
    ...compare(bvis, 'VxlanIP', 'the VXLAN address'),
    ...compare(numbered, 'HostVppIP', "VPP's end of the host interconnect"),
    ...compare(linuxEnds(numbered), 'HostLinuxIP', "Linux's end of the host interconnect"),
    ...compare(
      hasNodeIp ? [] : uplinks.filter((node) => contivOf(node, 'Main') === true),
      'NodeIP',
      'the node IP',
    ),
    ...compare(linuxEnds(partsOf(vpp, 'pod', traversal)), 'PodSubnet', "the node's pod subnet"),
  ];
}

function mismatch(vpp: GraphNode, traversal: Traversal): Diagnosis[] {
  const differences = differencesFromPlan(vpp, traversal);
  if (differences.length === 0) return [];
  return [
    {
      code: 'ipam-mismatch',
      severity: 'error',
      nodes: [...new Set(differences.map(({ node }) => node))],
      cause: vpp.ID,
      message: `${vpp.Host} differs from the plan of node ${numberOf(contivOf(vpp, 'Plan', 'NodeID')) ?? 0}: ${defectsText(differences)}`,
      remedy:
        "Restart the node's contiv-vswitch pod, which reconfigures VPP. A pod keeps the address of a former node ID or range until it is deleted.",
    },
  ];
}

function exhaustion(vpp: GraphNode, traversal: Traversal): Diagnosis[] {
  const capacity = numberOf(contivOf(vpp, 'Plan', 'PodCapacity'));
  const taken = numberOf(contivOf(vpp, 'Agent', 'Allocated')) ?? partsOf(vpp, 'pod', traversal).length;
  if (capacity === undefined || taken < capacity) return [];
  return [
    {
      code: 'ipam-exhausted',
      severity: 'warning',
      nodes: [vpp],
      message: `all ${capacity} pod addresses of ${textOf(contivOf(vpp, 'Plan', 'PodSubnet')) ?? ''} are taken, so no further pod can start on ${nodeTitle(vpp)}`,
      remedy: `Move pods away, and keep the kubelet's maxPods at ${capacity} or less. A shorter podSubnetOneNodePrefixLen gives each node more, and renumbers the cluster.`,
    },
  ];
}

function sharedIds(cluster: readonly GraphNode[]): Diagnosis[] {
  const byId = Multimap.groupBy(cluster, nodeIdOf);
  return [...byId.groups()].flatMap((group): Diagnosis | [] => {
    const nodes = [...group];
    const nodeId = nodes[0] && nodeIdOf(nodes[0]);
    if (nodeId === undefined || nodes.length < 2) return [];
    return {
      code: 'ipam-mismatch',
      severity: 'warning',
      nodes,
      message: `${nodes.map(({ Host }) => Host).join(' and ')} share the node ID ${nodeId}, and so their addresses`,
      remedy: `Restart the contiv-vswitch pod of the one that joined last. ${SEPARATE_CLUSTERS}`,
    };
  });
}

function unlikeRanges(cluster: readonly GraphNode[], key: string): Diagnosis[] {
  const rangesOf = (vpp: GraphNode): string =>
    ['Pods', 'Hosts', 'VXLAN'].flatMap((range) => textOf(contivOf(vpp, 'Ranges', range)) ?? []).join(', ');
  const groups = [...Multimap.groupBy(cluster.filter(hasFreshPlan), rangesOf).groups()].map((group) => [
    ...group,
  ]);
  const representatives = groups.flatMap((group) => group.slice(0, 1));
  if (groups.length < 2) return [];
  return [
    {
      code: 'ipam-mismatch',
      severity: 'warning',
      nodes: representatives,
      cause: `ranges ${key}`,
      message: `the nodes disagree on the ranges: ${representatives.map((vpp) => `${vpp.Host} has ${rangesOf(vpp)}`).join('; ')}`,
      remedy: `An agent reads its configuration when it starts, so restart those that have the old one. ${SEPARATE_CLUSTERS}`,
    },
  ];
}

export const ipamRule: FindingRule = {
  name: 'contiv-ipam',
  kinds: ['vpp'],
  codes: ['ipam-mismatch', 'ipam-exhausted'],

  examine: (node, traversal) =>
    isFreshVswitch(node) && hasFreshPlan(node)
      ? [...mismatch(node, traversal), ...exhaustion(node, traversal)]
      : [],

  keys: clusterKeys,

  judge: (cluster, key) => [...sharedIds(cluster), ...unlikeRanges(cluster, key)],
};
