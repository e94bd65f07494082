import type { Finding } from '../model/collections.js';
import { DEFAULT_SITE, type GraphEdge, type GraphNode, isDown, isStale, siteOf } from '../model/elements.js';
import { ownName } from '../model/pods.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import { isOwnership } from '../store/relations.js';
import { type Health, isAside, isOfExcerpt, viewFieldsOf, worseOf } from './model.js';
import { partTitle } from './titles.js';

/** A node in its place. */
export class Item {
  readonly node: GraphNode;
  owner: Item | undefined;
  ownedBy: GraphEdge | undefined;
  parts: Item[] | undefined;
  pod: GraphNode | undefined;
  /** The far ends of its joints. */
  peers: Item[] | undefined;
  /** Those that name it, and those that lie in it. */
  findings: Finding[] | undefined;
  /** The worst in it. An interface that is down for no link's loss does not count for its owners. */
  health: Health;
  /** What stands for it in the view. */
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

/** Any edge but those that nest. */
export interface Joint {
  readonly edge: GraphEdge;
  readonly parent: Item;
  readonly child: Item;
}

export interface Outline {
  readonly items: ReadonlyMap<string, Item>;
  readonly roots: readonly Item[];
  readonly joints: readonly Joint[];
}

export interface Elements {
  nodes(): Iterable<GraphNode>;
  edges(): Iterable<GraphEdge>;
}

const READ_BETWEEN_PAUSES = 4000;
/** Skydive's publishers can make ownership go round, or very deep. */
const MAX_DEPTH = 8;

/** How deep `child` would reach beneath it; infinite if it holds that owner. */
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

/** One pass over the nodes and one over the edges. An edge that lacks an end is left out. */
export function* outlineOf(graph: Elements, findings: readonly Finding[]): Pausing<Outline> {
  const items = new Map<string, Item>();
  const joints: Joint[] = [];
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
    } else joints.push({ edge, parent, child });
  }
  const roots: Item[] = [];
  for (const item of items.values()) {
    if (!item.owner) roots.push(item);
    if (item.health === 'stale') item.worsen('stale');
  }
  for (const { edge, parent, child } of joints) {
    if (isAside(edge)) continue;
    (parent.peers ??= []).push(child);
    (child.peers ??= []).push(parent);
    for (const end of [parent, child]) if (isDown(end.node) && !isStale(end.node)) end.owner?.worsen('down');
  }
  noteFindings(items, findings);
  return { items, roots, joints };
}
