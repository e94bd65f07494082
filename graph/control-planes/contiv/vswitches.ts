import {
  type GraphNode,
  isStale,
  type Json,
  matchKey,
  member,
  numberOf,
  type RuleView,
  siteOf,
  type Traversal,
} from '../../plugin/index.js';
import { DEFAULT_NETWORK, type Role } from './tags.js';

// The rules use these helpers to read what the collector and the probe have put into the graph.

export function contivOf({ Metadata }: GraphNode, ...path: readonly string[]): Json | undefined {
  return path.reduce<Json | undefined>(member, Metadata.Contiv);
}

export function nodeIdOf(node: GraphNode): number | undefined {
  return numberOf(contivOf(node, 'NodeID'));
}

export function isFreshVswitch(node: GraphNode): boolean {
  return node.Metadata.Type === 'vpp' && contivOf(node, 'Role') === 'vswitch' && !isStale(node);
}

/** True if the VPP's Contiv agent has been read and still answers. */
export function hasFreshPlan(vpp: GraphNode): boolean {
  return contivOf(vpp, 'Plan') !== undefined && member(vpp.Metadata.StaleProbes, 'contiv') === undefined;
}

/** Returns the vswitch's parts that have this role, except those of custom networks. */
export function partsOf(vpp: GraphNode, role: Role, traversal: Traversal): GraphNode[] {
  return traversal
    .children(vpp)
    .filter(
      (part) =>
        contivOf(part, 'Role') === role && (contivOf(part, 'Network') ?? DEFAULT_NETWORK) === DEFAULT_NETWORK,
    );
}

/** Groups vswitches by site, because a site is one cluster. */
export function clusterKeys(node: GraphNode): string[] {
  return isFreshVswitch(node) ? matchKey(siteOf(node)) : [];
}

export function clusterOf(vpp: GraphNode, graph: RuleView): GraphNode[] {
  return clusterKeys(vpp).flatMap((key) => graph.group(key));
}

export function nodeTitle(vpp: GraphNode): string {
  const nodeId = nodeIdOf(vpp);
  return nodeId === undefined ? vpp.Host : `${vpp.Host} (node ${nodeId})`;
}

/** Returns the Linux link behind a tap, or behind an af_packet and its veth. */
export function linuxEndOf(node: GraphNode, traversal: Traversal): GraphNode | undefined {
  const across = (from: GraphNode | undefined, type: string): GraphNode | undefined =>
    from && traversal.links(from).find(({ edge }) => edge.Metadata.Type === type)?.far;
  const end = across(node, 'tap') ?? across(across(node, 'af_packet'), 'veth');
  return end && !isStale(end) ? end : undefined;
}
