import { textOf } from '../util/json.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../model/elements.js';
import { Multimap } from '../util/multimap.js';
import { isOwnership } from '../store/relations.js';
import { type Health, markedTitle, viewFieldsOf } from '../view/model.js';

/** Splits a view into its ownership tree and its other edges. */
export class Nesting {
  readonly edges: readonly GraphEdge[];
  readonly #owners = new Map<string, string>();
  readonly #parts: Multimap<string | undefined, GraphNode>;
  readonly #edgeEnds: ReadonlySet<string>;

  constructor({ Nodes, Edges }: GraphSnapshot) {
    // An ownership edge that would close a cycle has a `View`, and is drawn like any other edge.
    const nests = (edge: GraphEdge): boolean => isOwnership(edge) && edge.Metadata.View === undefined;
    for (const { Parent, Child } of Edges.filter(nests)) this.#owners.set(Child, Parent);
    this.edges = Edges.filter((edge) => !nests(edge));
    this.#parts = Multimap.groupBy(Nodes, ({ ID }) => this.#owners.get(ID));
    this.#edgeEnds = new Set(this.edges.flatMap(({ Parent, Child }) => [Parent, Child]));
  }

  ownerOf({ ID }: GraphNode): string | undefined {
    return this.#owners.get(ID);
  }

  /** Returns the children of `owner`, or the roots if no owner is given. */
  partsOf(owner?: GraphNode): GraphNode[] {
    return [...this.#parts.get(owner?.ID)];
  }

  /** Writes the tree as nested boxes. A box that is the end of an edge also holds a node that represents it. */
  *lines(
    write: {
      readonly node: (node: GraphNode) => string;
      readonly open: (node: GraphNode) => string;
      readonly close: string;
    },
    owner?: GraphNode,
    indent = '  ',
  ): Iterable<string> {
    if (owner && this.#edgeEnds.has(owner.ID)) yield `${indent}${write.node(owner)}\n`;
    for (const node of this.partsOf(owner)) {
      const isBox = this.#parts.get(node.ID).size > 0;
      yield `${indent}${isBox ? write.open(node) : write.node(node)}\n`;
      if (!isBox) continue;
      yield* this.lines(write, node, `${indent}  `);
      yield `${indent}${write.close}\n`;
    }
  }
}

export const HEALTH_COLOURS: Readonly<Record<Health, string>> = {
  error: '#d1242f',
  warning: '#bf8700',
  down: '#bc4c00',
  stale: '#8c959f',
  ok: '#1a7f37',
};

export function typeOf({ Metadata }: GraphNode): string {
  return textOf(Metadata.Type) ?? textOf(Metadata.RelationType) ?? '';
}

export function labelOf(element: GraphNode): string {
  return markedTitle(viewFieldsOf(element));
}

/** Some formats need IDs that are unique across nodes and edges, which Skydive's publishers do not promise. */
export const flatId = {
  node: (id: string): string => (/^(node|edge):/.test(id) ? `node:${id}` : id),
  edge: (id: string): string => `edge:${id}`,
};
