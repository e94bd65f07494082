import type { Finding } from '../model/collections.js';
import { DEFAULT_SITE, type GraphEdge, type GraphNode, isDown, isStale, siteOf } from '../model/elements.js';
import { ownName } from '../model/pods.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import { isOwnership } from '../store/relations.js';
import { type Health, carriesNoTraffic, isOfExcerpt, viewFieldsOf, worseOf } from './model.js';
import { partTitle } from './titles.js';

/** A node, with its position in the ownership tree. */
export class Item {
  readonly node: GraphNode;
  owner: Item | undefined;
  ownedBy: GraphEdge | undefined;
  parts: Item[] | undefined;
  pod: GraphNode | undefined;
  /** The nodes at the far ends of its edges that carry traffic. */
  peers: Item[] | undefined;
  /** The findings that name this node or one of its descendants. */
  findings: Finding[] | undefined;
  /** The worst health of the node and its descendants. A down interface with no peer does not affect its owners. */
  health: Health;
  /** The item that represents this one in the view: itself, an ancestor, or an "N more" node. */
  shownAs: Item | undefined;

  constructor(node: GraphNode) {
    this.node = node;
    this.health = isOfExcerpt(node)
      ? viewFieldsOf(node).Health
      : isStale(node)
        ? 'stale'
        : isDown(node)
          ? 'down'
          : 'ok';
  }

  get title(): string {
    const [name, site] = [partTitle(this.node) ?? ownName(this.pod ?? this.node), siteOf(this.node)];
    return this.owner || site === DEFAULT_SITE ? name : `${site}/${name}`;
  }

  get root(): Item {
    return this.owner?.root ?? this;
  }

  worsen(health: Health): void {
    this.health = worseOf(this.health, health);
    this.owner?.worsen(health);
  }
}

/** An edge that is not part of the ownership tree. */
export interface Connection {
  readonly edge: GraphEdge;
  readonly parent: Item;
  readonly child: Item;
}

export interface Outline {
  readonly items: ReadonlyMap<string, Item>;
  readonly roots: readonly Item[];
  readonly connections: readonly Connection[];
}

export interface Elements {
  nodes(): Iterable<GraphNode>;
  edges(): Iterable<GraphEdge>;
}

const READ_BETWEEN_PAUSES = 4000;
/** Skydive's publishers can make ownership cyclic, or very deep. */
const MAX_DEPTH = 8;

/** Returns the depth that the subtree of `child` would reach under `owner`, or Infinity if that makes a cycle. */
function depthUnder(owner: Item, child: Item): number {
  const heightOf = ({ parts = [] }: Item): number =>
    parts.reduce((most, part) => Math.max(most, 1 + heightOf(part)), 0);
  let depth = child.parts ? heightOf(child) : 0;
  for (let above: Item | undefined = owner; above; above = above.owner)
    depth += above === child ? Infinity : 1;
  return depth;
}

function noteFindings(items: ReadonlyMap<string, Item>, findings: readonly Finding[]): void {
  for (const finding of findings) {
    const { Severity, Nodes, Owners } = finding;
    if (Severity === 'info') continue;
    for (const item of [...new Set([...Nodes, ...Owners])].flatMap((id) => items.get(id) ?? [])) {
      (item.findings ??= []).push(finding);
      item.worsen(Severity);
    }
  }
}

/** Builds the ownership tree in one pass over the nodes and one over the edges. Dangling edges are left out. */
export function* outlineOf(graph: Elements, findings: readonly Finding[]): Pausing<Outline> {
  const items = new Map<string, Item>();
  const connections: Connection[] = [];
  let read = 0;
  for (const node of graph.nodes()) {
    if (++read % READ_BETWEEN_PAUSES === 0) yield PAUSE;
    items.set(node.ID, new Item(node));
  }
  for (const edge of graph.edges()) {
    if (++read % READ_BETWEEN_PAUSES === 0) yield PAUSE;
    const [parent, child] = [items.get(edge.Parent), items.get(edge.Child)];
    if (!parent || !child) continue;
    if (edge.Metadata.RelationType === 'runs') child.pod = parent.node;
    if (isOwnership(edge) && !child.owner && depthUnder(parent, child) <= MAX_DEPTH) {
      child.owner = parent;
      child.ownedBy = edge;
      (parent.parts ??= []).push(child);
    } else connections.push({ edge, parent, child });
  }
  const roots: Item[] = [];
  for (const item of items.values()) {
    if (!item.owner) roots.push(item);
    if (item.health === 'stale') item.worsen('stale');
  }
  for (const { edge, parent, child } of connections) {
    if (carriesNoTraffic(edge)) continue;
    (parent.peers ??= []).push(child);
    (child.peers ??= []).push(parent);
    for (const end of [parent, child]) if (isDown(end.node) && !isStale(end.node)) end.owner?.worsen('down');
  }
  noteFindings(items, findings);
  return { items, roots, connections };
}
