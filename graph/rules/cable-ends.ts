import {
  addressedAbove,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  mtuDifference,
  Multimap,
  subnetsOf,
  tagsOnWire,
  tagsText,
  type Traversal,
  wireMtuOf,
} from '../plugin/index.js';

/** These are the kinds of port that can have a cable. */
const WIRED_KINDS = ['device', 'veth', 'interface', 'af_packet', 'af_xdp'];

/** The subnets of one family that these interfaces have, each with one of its interfaces. */
function subnetsAt(nodes: Iterable<GraphNode>, isIpv6: boolean): Map<string, GraphNode> {
  const all = [...nodes].flatMap((node) => subnetsOf(node).map((subnet) => [subnet, node] as const));
  return new Map(all.filter(([subnet]) => subnet.includes(':') === isIpv6));
}

function judgeMtus(ends: readonly GraphNode[], traversal: Traversal): Diagnosis[] {
  const [narrow, wide] = ends.map((end) => wireMtuOf(end, traversal)).sort((a, b) => a.mtu - b.mtu);
  return narrow && wide && narrow.mtu > 0 && narrow.mtu < wide.mtu
    ? [mtuDifference(narrow, wide, 'at the other end of its cable', traversal)]
    : [];
}

function judgeFamily(
  near: ReadonlyMap<string, GraphNode>,
  far: ReadonlyMap<string, GraphNode>,
  traversal: Traversal,
): Diagnosis[] {
  const [[one], [other]] = [near.values(), far.values()];
  if (!one || !other) return [];
  const shared = [...near].flatMap(([subnet, node]) => {
    const peer = far.get(subnet);
    return peer ? [judgeMtus([node, peer], traversal)] : [];
  });
  if (shared.length > 0) return shared.flat();
  const list = (subnets: ReadonlyMap<string, GraphNode>): string => [...subnets.keys()].join(' and ');
  return [
    {
      code: 'subnet-mismatch',
      severity: 'warning',
      nodes: [one, other],
      message: `${traversal.label(one)} is in the subnet ${list(near)}, and ${traversal.label(other)}, at the other end of its cable, is in ${list(far)}`,
      remedy: 'Give the two ends addresses of one subnet, or check that this is the cable that was meant.',
    },
  ];
}

/** A cable has only two ends, so two that route in one VLAN should have a subnet and an MTU in common. */
export const cableEndsRule: FindingRule = {
  name: 'cable-ends',
  codes: ['mtu-mismatch', 'subnet-mismatch'],
  kinds: WIRED_KINDS,
  fields: ['MTU', 'IPV4', 'IPV6', 'State', 'VPP', 'Vlan'],

  examine(port, graph) {
    const cable = graph
      .links(port)
      .find(({ edge }) => edge.Metadata.Type === 'cable' && edge.Parent === port.ID);
    if (!cable) return [];
    const byTags = (end: GraphNode): Multimap<string, GraphNode> =>
      Multimap.groupBy(addressedAbove(end, graph), (node) => tagsText(tagsOnWire(node, graph)));
    const theirs = byTags(cable.far);
    return [...byTags(port).groups()].flatMap((ours) => {
      const [first = port] = ours;
      const facing = theirs.get(tagsText(tagsOnWire(first, graph)));
      return [false, true].flatMap((isIpv6) =>
        judgeFamily(subnetsAt(ours, isIpv6), subnetsAt(facing, isIpv6), graph),
      );
    });
  },
};
