import {
  areUsesRead,
  chainPathsEndingAt,
  COLLECTOR_FIELDS,
  type FindingRule,
  type GraphNode,
  isDown,
  isTunnel,
  isVppInterface,
  isWorkloadPort,
  nameOf,
  routableAddressesOf,
  routingTablesOf,
  type Traversal,
  typedFacts,
  usesOf,
} from '../plugin/index.js';

function areUsesKnown(port: GraphNode, traversal: Traversal): boolean {
  return traversal.owner(port)?.Metadata.Site !== undefined && areUsesRead(port, traversal);
}

const routesOf = typedFacts((vpp) => {
  const tables = routingTablesOf(vpp) ?? [];
  const paths = tables.flatMap(({ Routes }) => Routes.flatMap(({ Paths }) => Paths));
  const ofIpv6 = tables.filter(({ Family }) => Family === 6);
  return {
    ports: new Set(paths.map(({ Interface }) => Interface)),
    isIpv6Whole: ofIpv6.length > 0 && ofIpv6.every(({ IsPartial }) => !IsPartial),
  };
});

/** VPP does not list link-local addresses, so only a route shows that a port is routed by them. */
function mayBeRouted(port: GraphNode, workload: GraphNode, traversal: Traversal): boolean {
  const vpp = traversal.owner(port);
  if (!vpp) return false;
  const { ports, isIpv6Whole } = routesOf(vpp);
  const hasOnlyIpv6 = routableAddressesOf(workload).every((address) => address.includes(':'));
  return ports.has(nameOf(port)) || (hasOnlyIpv6 && !isIpv6Whole);
}

const PORT_KINDS = ['tap', 'memif', 'af_packet', 'af_xdp'];
const MAX_PORTS_OF_A_WORKLOAD = 16;

/** A VPP with tunnels or many interfaces is a part of the network, and may have addresses ready on its spare ports. */
function isInfrastructure(end: GraphNode, traversal: Traversal): boolean {
  const vpp = isVppInterface(end) ? traversal.owner(end) : undefined;
  if (!vpp) return false;
  return (
    !traversal.hasEdgesUpTo(vpp, MAX_PORTS_OF_A_WORKLOAD) ||
    traversal.children(vpp).some((each) => isTunnel(each, traversal))
  );
}

export const unusedPortRule: FindingRule = {
  name: 'unused-port',
  kinds: PORT_KINDS,
  fields: ['State', 'AdminState', 'IPV4', 'IPV6', 'Unnumbered', 'FIB', ...COLLECTOR_FIELDS],
  codes: ['port-unused'],

  examine(port, graph) {
    if (!PORT_KINDS.includes(graph.kinds.of(port)?.name ?? '')) return [];
    if (!isVppInterface(port) || isDown(port) || usesOf(port, graph) > 0) return [];
    return chainPathsEndingAt(port, graph).flatMap(({ nodes }) => {
      const far = nodes.at(-1) ?? port;
      const [address] = routableAddressesOf(far);
      if (address === undefined || nodes.some(isDown) || !isWorkloadPort(far, graph)) return [];
      // An af_packet may only listen on a link that the kernel routes or bridges.
      const isKernels = nodes.slice(1, -1).some((node) => !isVppInterface(node) && usesOf(node, graph) > 0);
      if (isKernels || isInfrastructure(far, graph) || !areUsesKnown(port, graph)) return [];
      if (mayBeRouted(port, far, graph)) return [];
      return {
        code: 'port-unused',
        severity: 'warning',
        nodes: [port, far],
        message: `${graph.label(far)} has ${address} and leads to ${graph.label(port)}, which has no address, bridge, cross-connect, bond or VLAN`,
        remedy: `Cross-connect or bridge ${graph.label(port)} with what it should reach, or give it an address in the workload's subnet.`,
      };
    });
  },
};
