import { type GraphEdge, type GraphNode, isVppInterface } from '../../../../graph/model/elements.js';
import { isInterface } from '../../../../graph/traversal/interfaces.js';
import type { Hop, Traversal } from '../../../../graph/traversal/traversal.js';

/** The shape of a chain. Edge N leads from node N to the next; in a ring the last leads back to the first. */
export interface ChainPath {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  readonly isRing: boolean;
}

/** A link, or the cross-connects between two interfaces. Each belongs to exactly one course. */
interface Way extends Hop {
  readonly near: GraphNode;
}

interface Ways {
  readonly all: readonly Way[];
  /** The one way to its wire and the one that takes what arrives there, if it has just these. */
  readonly through: readonly Way[];
}

const NO_WAYS: Ways = { all: [], through: [] };

function isCrossing({ edge }: Way): boolean {
  return edge.Metadata.RelationType === 'xconnect';
}

/** Seen from either end. */
function isSameWay(a: Way, b: Way): boolean {
  if (!isCrossing(a) || !isCrossing(b)) return a.edge.ID === b.edge.ID;
  const isEnd = ({ ID }: GraphNode): boolean => ID === b.near.ID || ID === b.far.ID;
  return isEnd(a.near) && isEnd(a.far);
}

/** The first hop to each other node. */
function oneToEach(near: GraphNode, hops: readonly Hop[]): readonly Hop[] {
  const far = hops[0]?.far;
  if (!far || (far.ID !== near.ID && hops.every((hop) => hop.far === far))) return hops.slice(0, 1);
  const seen = new Set([near.ID]);
  return hops.filter((hop) => seen.size < seen.add(hop.far.ID).size);
}

/** Whether a link takes what arrives on the node's wire, as a Linux link's af_packet does, and is not that wire. */
function isAttachment({ edge, near }: Way): boolean {
  const { Type } = edge.Metadata;
  return Type === 'linux-cp' ? edge.Child === near.ID : Type === 'af_packet' && !isVppInterface(near);
}

function waysOf(near: GraphNode, traversal: Traversal): Ways {
  if (!isInterface(near)) return NO_WAYS;
  const all: Way[] = [];
  const outer: Way[] = [];
  const inner: Way[] = [];
  for (const { edge, far } of traversal.links(near)) {
    const way = { edge, far, near };
    all.push(way);
    if (isAttachment(way)) inner.push(way);
    else if (edge.Metadata.Type !== 'linux-cp') outer.push(way);
  }
  const sent = traversal.hops(near, 'xconnect', 'out');
  for (const { edge, far } of oneToEach(near, sent.concat(traversal.hops(near, 'xconnect', 'in')))) {
    const way = { edge, far, near };
    all.push(way);
    if (sent.length === 0 || edge.Parent === near.ID) inner.push(way);
  }
  return { all, through: outer.length === 1 && inner.length === 1 ? outer.concat(inner) : NO_WAYS.through };
}

function otherThan(way: Way, { through: [outer, inner] }: Ways): Way | undefined {
  if (!outer || !inner) return undefined;
  return isSameWay(way, outer) ? inner : isSameWay(way, inner) ? outer : undefined;
}

/** It stops short at a node that `mayPass` refuses. */
function follow(
  start: GraphNode,
  first: Way,
  traversal: Traversal,
  mayPass?: (node: GraphNode) => boolean,
): ChainPath {
  const [nodes, edges]: [GraphNode[], GraphEdge[]] = [[start], []];
  for (let way: Way | undefined = first; way && mayPass?.(way.far) !== false;) {
    const { edge, far }: Way = way;
    edges.push(edge);
    way = otherThan(way, waysOf(far, traversal));
    if (way && isSameWay(way, first)) return { nodes, edges, isRing: true };
    nodes.push(far);
  }
  return { nodes, edges, isRing: false };
}

/** Each runs from this node. */
export function chainPathsEndingAt(node: GraphNode, traversal: Traversal): ChainPath[] {
  const ways = waysOf(node, traversal);
  return ways.all.filter((way) => !otherThan(way, ways)).map((way) => follow(node, way, traversal));
}

/** The ring in which this node has the lowest ID, if there is one. */
export function ringFrom(node: GraphNode, traversal: Traversal): ChainPath | undefined {
  const [outer, inner] = waysOf(node, traversal).through;
  const mayPass = ({ ID }: GraphNode): boolean => ID >= node.ID;
  const course = outer && inner && mayPass(inner.far) ? follow(node, outer, traversal, mayPass) : undefined;
  return course?.isRing === true ? course : undefined;
}

/** In either direction. */
export function chainPathsThrough(node: GraphNode, traversal: Traversal): ChainPath[] {
  const ending = chainPathsEndingAt(node, traversal);
  const [ahead, behind] = waysOf(node, traversal).through.map((way) => follow(node, way, traversal));
  if (!ahead || !behind) return ending;
  if (ahead.isRing) return [...ending, ahead];
  const nodes = [...behind.nodes.toReversed(), ...ahead.nodes.slice(1)];
  return [...ending, { nodes, edges: [...behind.edges.toReversed(), ...ahead.edges], isRing: false }];
}
