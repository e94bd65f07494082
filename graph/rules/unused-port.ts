import {
  chainPathsEndingAt,
  type FindingRule,
  type GraphNode,
  isDown,
  isTunnel,
  isVppInterface,
  isWorkloadPort,
  member,
  routableAddressesOf,
  type Traversal,
  usesOf,
} from '../plugin/index.js';

/** With one of these off, a port may have a use that is not seen. */
const COLLECTORS_OF_USES = [
  'addresses',
  'xconnect',
  'l3xc',
  'bridge-domain',
  'bond',
  'subinterface',
  'linux-cp',
];

function areUsesKnown(port: GraphNode, traversal: Traversal): boolean {
  const { Site, DisabledCollectors } = traversal.owner(port)?.Metadata ?? {};
  return (
    Site !== undefined && COLLECTORS_OF_USES.every((name) => member(DisabledCollectors, name) === undefined)
  );
}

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
  kinds: ['tap', 'memif', 'af_packet'],
  fields: ['State', 'AdminState', 'IPV4', 'IPV6', 'Unnumbered', 'DisabledCollectors'],
  codes: ['port-unused'],

  examine(port, graph) {
    if (!isVppInterface(port) || isDown(port) || usesOf(port, graph) > 0) return [];
    return chainPathsEndingAt(port, graph).flatMap(({ nodes }) => {
      const far = nodes.at(-1) ?? port;
      const [address] = routableAddressesOf(far);
      if (address === undefined || nodes.some(isDown) || !isWorkloadPort(far, graph)) return [];
      // An af_packet may only listen on a link that the kernel routes or bridges.
      const isKernels = nodes.slice(1, -1).some((node) => !isVppInterface(node) && usesOf(node, graph) > 0);
      if (isKernels || isInfrastructure(far, graph) || !areUsesKnown(port, graph)) return [];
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
