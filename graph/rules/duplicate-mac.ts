import {
  type Diagnosis,
  type FindingRule,
  flood,
  type Frame,
  frameAt,
  framesUpTo,
  type GraphNode,
  hasAddresses,
  isAdminDown,
  isSharedMac,
  isStale,
  isVppInterface,
  nameOf,
  ownerOfInterface,
  routableAddressesOf,
  siteOf,
  textOf,
  type Traversal,
} from '../plugin/index.js';

/** VLANs have their parent's MAC, and the members of an anycast gateway have an address in common. */
function areRivals(a: GraphNode, b: GraphNode): boolean {
  const addresses = routableAddressesOf(a);
  return (
    ownerOfInterface(a.ID) !== ownerOfInterface(b.ID) &&
    !routableAddressesOf(b).some((each) => addresses.includes(each))
  );
}

/** On a plain wire the two ends may have one MAC, since nothing chooses a port by it. */
function bridgeBefore(end: Frame): GraphNode | undefined {
  return framesUpTo(end).find(
    ({ node: { Metadata } }) => Metadata.Type === 'bridge' || Metadata.Type === 'bridgedomain',
  )?.node;
}

function clash(
  first: GraphNode,
  rivals: readonly GraphNode[],
  bridge: GraphNode,
  traversal: Traversal,
): Diagnosis {
  const [nodes, last] = [[first, ...rivals], rivals.at(-1) ?? first];
  const example = isVppInterface(last)
    ? `vppctl set interface mac address ${nameOf(last)} MAC`
    : `ip link set dev ${nameOf(last)} address MAC`;
  return {
    code: 'duplicate-mac',
    severity: 'warning',
    nodes,
    message: `${textOf(first.Metadata.MAC) ?? ''} is the MAC of ${nodes.map((node) => traversal.label(node)).join(' and of ')}, and ${traversal.label(bridge)} can send to only one of them`,
    remedy: `Give each a MAC of its own, as with \`${example}\`, and then delete the neighbour entries that hold the old one.`,
  };
}

export const duplicateMacRule: FindingRule = {
  name: 'duplicate-mac',
  fields: ['MAC', 'IPV4', 'IPV6', 'AdminState', 'VPP', 'Vlan', 'VlanFiltering'],
  codes: ['duplicate-mac'],

  keys(node) {
    const mac = hasAddresses(node) ? textOf(node.Metadata.MAC) : undefined;
    if (mac === undefined || isSharedMac(mac) || isAdminDown(node)) return [];
    return routableAddressesOf(node).length > 0 ? [`${mac} ${siteOf(node)}`] : [];
  },

  judge(group, _key, graph) {
    const [first] = group;
    if (!first || group.length < 2) return [];
    const common = routableAddressesOf(first).filter((address) =>
      group.every((each) => routableAddressesOf(each).includes(address)),
    );
    if (common.length > 0 || group.every(({ ID }) => ownerOfInterface(ID) === ownerOfInterface(first.ID)))
      return [];
    const unseen = new Set(group.filter((node) => !isStale(node)).map(({ ID }) => ID));
    return group.flatMap((start) => {
      if (!unseen.delete(start.ID)) return [];
      const twins = flood([frameAt(start, 'out')], graph, false).filter(
        ({ node, isDelivered, isDoubtful }) => isDelivered && !isDoubtful && unseen.delete(node.ID),
      );
      const rivals = twins.filter((twin) => areRivals(start, twin.node) && bridgeBefore(twin));
      const bridge = rivals[0] && bridgeBefore(rivals[0]);
      return bridge
        ? clash(
            start,
            rivals.map(({ node }) => node),
            bridge,
            graph,
          )
        : [];
    });
  },
};
