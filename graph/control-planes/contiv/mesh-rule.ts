import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  member,
  nameOf,
  type RuleView,
  textOf,
  textsOf,
  type Traversal,
} from '../../plugin/index.js';
import { type Defect, defectsText } from './defects.js';
import { DEFAULT_NETWORK } from './tags.js';
import { clusterKeys, clusterOf, contivOf, isFreshVswitch, nodeIdOf, nodeTitle } from './vswitches.js';

const MESH_VNI = 10;

function hasMesh(vpp: GraphNode): boolean {
  return contivOf(vpp, 'Mesh') === true;
}

function isOfMesh(part: GraphNode, role: string): boolean {
  return contivOf(part, 'Role') === role && contivOf(part, 'Network') === DEFAULT_NETWORK;
}

/** Finds the peer that a tunnel leads to: by its link or destination address if possible, and otherwise by its tag. */
function leadsTo(
  tunnel: GraphNode,
  peers: readonly GraphNode[],
  traversal: Traversal,
): GraphNode | undefined {
  const [link] = traversal.links(tunnel);
  if (link) return traversal.owner(link.far);
  const destination = textOf(member(tunnel.Metadata.Tunnel, 'Destination'));
  const addressed = peers.find((peer) =>
    textsOf(contivOf(peer, 'UplinkAddresses')).includes(destination ?? ''),
  );
  const tagged = peers.find((peer) => nodeIdOf(peer) === contivOf(tunnel, 'PeerNodeID'));
  const isKnownToBeElsewhere =
    destination !== undefined && tagged && contivOf(tagged, 'UplinkAddresses') !== undefined;
  return addressed ?? (isKnownToBeElsewhere ? undefined : tagged);
}

function gapsOf(vpp: GraphNode, peers: readonly GraphNode[], traversal: Traversal): Defect[] {
  const parts = traversal.children(vpp);
  const bvi = parts.find((part) => isOfMesh(part, 'mesh-bvi'));
  const bridge =
    (bvi && traversal.above(bvi, 'bridge')?.far) ?? parts.find((part) => isOfMesh(part, 'mesh-bridge'));
  const isLoose = (part: GraphNode): boolean =>
    bridge !== undefined && traversal.above(part, 'bridge')?.far !== bridge;
  const tunnels = parts
    .filter(
      (part) =>
        isOfMesh(part, 'mesh-tunnel') ||
        (part.Metadata.Type === 'vxlan' && member(part.Metadata.Tunnel, 'VNI') === MESH_VNI),
    )
    .map((tunnel) => ({ tunnel, peer: leadsTo(tunnel, peers, traversal) }));
  const outside = (node: GraphNode, what: string): Defect => ({
    node,
    words: `${nameOf(node)}, ${what}, is not in ${nameOf(bridge ?? vpp)}`,
  });
  const ofPeers = peers.flatMap((peer): Defect | [] => {
    const leading = tunnels.filter((each) => each.peer === peer).map(({ tunnel }) => tunnel);
    const [first] = leading;
    if (!first) return { node: peer, words: `it has no tunnel to ${nodeTitle(peer)}` };
    return leading.every(isLoose) ? outside(first, `its tunnel to ${nodeTitle(peer)}`) : [];
  });
  return [...(bvi && isLoose(bvi) ? [outside(bvi, 'its BVI')] : []), ...ofPeers];
}

function examine(vpp: GraphNode, graph: RuleView): Diagnosis[] {
  if (!isFreshVswitch(vpp) || !hasMesh(vpp)) return [];
  const cluster = clusterOf(vpp, graph).filter((each) => hasMesh(each) && nodeIdOf(each) !== undefined);
  // A duplicate node ID may mean two separate clusters, so the mesh is not checked.
  if (cluster.length < 2 || new Set(cluster.map(nodeIdOf)).size < cluster.length) return [];
  const gaps = gapsOf(
    vpp,
    cluster.filter(({ ID }) => ID !== vpp.ID),
    graph,
  );
  if (gaps.length === 0) return [];
  return [
    {
      code: 'mesh-incomplete',
      severity: 'error',
      nodes: [vpp, ...gaps.map(({ node }) => node)],
      cause: vpp.ID,
      message: `the VXLAN mesh of ${nodeTitle(vpp)} is incomplete: ${defectsText(gaps)}`,
      remedy:
        "Check that the node's agent reaches etcd, where it learns of other nodes, and restart its contiv-vswitch pod.",
    },
  ];
}

export const meshRule: FindingRule = {
  name: 'contiv-mesh',
  kinds: ['vpp'],
  codes: ['mesh-incomplete'],
  matchers: ['vxlan'],
  keys: clusterKeys,
  judges: () => false,
  examine,
};
