import { type GraphEdge, type GraphNode, isVppInterface } from '../model/elements.js';
import { attaches, isInterface } from '../traversal/interfaces.js';
import type { Hop, Traversal } from '../traversal/traversal.js';

/** The shape of a chain. Edge N leads from node N to the next; in a ring the last leads back to the first. */
export interface ChainPath {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  readonly isRing: boolean;
}

/** The hops at an interface. A hop is a link, or all cross-connects with one other interface. */
interface Junction {
  readonly hops: readonly Hop[];
  /** A chain passes through if there is exactly one link outwards, and one hop that forwards what arrives on it. */
  readonly outer: Hop | undefined;
  readonly inner: Hop | undefined;
}

const NO_JUNCTION: Junction = { hops: [], outer: undefined, inner: undefined };

function isSameHop({ edge: a }: Hop, { edge: b }: Hop): boolean {
  if (a === b) return true;
  if (a.Metadata.RelationType !== 'xconnect' || b.Metadata.RelationType !== 'xconnect') return a.ID === b.ID;
  return a.Parent === b.Parent ? a.Child === b.Child : a.Parent === b.Child && a.Child === b.Parent;
}

/** Keeps the first cross-connect with each other interface. */
function oneToEach(near: GraphNode, sent: readonly Hop[], received: readonly Hop[]): readonly Hop[] {
  const far = sent[0]?.far;
  if (sent.length === 1 && far !== near && received.every((hop) => hop.far === far)) return sent;
  const seen = new Set([near.ID]);
  return sent.concat(received).filter((hop) => seen.size < seen.add(hop.far.ID).size);
}

/** True if a link only attaches to the node to take its traffic, as an af_packet does to a Linux link. */
function isAttachment(edge: GraphEdge, near: GraphNode): boolean {
  return edge.Metadata.Type === 'linux-cp' ? edge.Child === near.ID : attaches(edge) && !isVppInterface(near);
}

function junctionAt(near: GraphNode, traversal: Traversal): Junction {
  if (!isInterface(near)) return NO_JUNCTION;
  const links = traversal.links(near);
  const sent = traversal.hops(near, 'xconnect', 'out');
  const received = traversal.hops(near, 'xconnect', 'in');
  const crossings = sent.length + received.length > 0 ? oneToEach(near, sent, received) : sent;
  if (links.length + crossings.length === 0) return NO_JUNCTION;
  let outer: Hop | undefined, inner: Hop | undefined;
  let [outers, inners] = [0, 0];
  for (const hop of links) {
    if (isAttachment(hop.edge, near)) inner = inners++ === 0 ? hop : undefined;
    else if (hop.edge.Metadata.Type !== 'linux-cp') outer = outers++ === 0 ? hop : undefined;
  }
  for (const hop of crossings)
    if (sent.length === 0 || hop.edge.Parent === near.ID) inner = inners++ === 0 ? hop : undefined;
  const hops = crossings.length === 0 ? links : [...links, ...crossings];
  return { hops, outer: inner && outer, inner: outer && inner };
}

function onwardFrom(hop: Hop, { outer, inner }: Junction): Hop | undefined {
  if (!outer || !inner) return undefined;
  return isSameHop(hop, outer) ? inner : isSameHop(hop, inner) ? outer : undefined;
}

/** Follows a chain from `start`, and stops before a node whose ID is below `lowestId`. */
function follow(start: GraphNode, first: Hop, traversal: Traversal, lowestId = ''): ChainPath {
  const nodes = [start];
  const edges: GraphEdge[] = [];
  for (let hop: Hop | undefined = first; hop && hop.far.ID >= lowestId;) {
    const { edge, far }: Hop = hop;
    edges.push(edge);
    hop = onwardFrom(hop, junctionAt(far, traversal));
    if (hop && isSameHop(hop, first)) return { nodes, edges, isRing: true };
    nodes.push(far);
  }
  return { nodes, edges, isRing: false };
}

function pathsEndingAt(node: GraphNode, junction: Junction, traversal: Traversal): ChainPath[] {
  if (junction.hops.length === (junction.outer ? 2 : 0)) return [];
  return junction.hops.filter((hop) => !onwardFrom(hop, junction)).map((hop) => follow(node, hop, traversal));
}

function ringAt(node: GraphNode, { outer, inner }: Junction, traversal: Traversal): ChainPath | undefined {
  if (!outer || !inner || inner.far.ID < node.ID || outer.far.ID < node.ID) return undefined;
  const path = follow(node, outer, traversal, node.ID);
  return path.isRing ? path : undefined;
}

export function endsOf({ nodes }: ChainPath): GraphNode[] {
  return [...nodes.slice(0, 1), ...nodes.slice(-1)];
}

/** Returns the chains that end at this node, each ordered to start from it. */
export function chainPathsEndingAt(node: GraphNode, traversal: Traversal): ChainPath[] {
  return pathsEndingAt(node, junctionAt(node, traversal), traversal);
}

/** Returns the ring in which this node has the lowest ID, if there is one. */
export function ringFrom(node: GraphNode, traversal: Traversal): ChainPath | undefined {
  return ringAt(node, junctionAt(node, traversal), traversal);
}

/** Returns both `chainPathsEndingAt` and `ringFrom`. */
export function chainPathsFrom(node: GraphNode, traversal: Traversal): ChainPath[] {
  const junction = junctionAt(node, traversal);
  const [paths, ring] = [pathsEndingAt(node, junction, traversal), ringAt(node, junction, traversal)];
  return ring ? [...paths, ring] : paths;
}

/** The paths may run in either direction. */
export function chainPathsThrough(node: GraphNode, traversal: Traversal): ChainPath[] {
  const junction = junctionAt(node, traversal);
  const ending = pathsEndingAt(node, junction, traversal);
  if (!junction.outer || !junction.inner) return ending;
  const [ahead, behind] = [follow(node, junction.outer, traversal), follow(node, junction.inner, traversal)];
  if (ahead.isRing) return [...ending, ahead];
  const nodes = [...behind.nodes.toReversed(), ...ahead.nodes.slice(1)];
  return [...ending, { nodes, edges: [...behind.edges.toReversed(), ...ahead.edges], isRing: false }];
}
