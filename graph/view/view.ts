import { BUILT_IN_KINDS } from '../kinds/table.js';
import type { Finding, Severity } from '../model/collections.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../model/elements.js';
import { ownership } from '../model/facts.js';
import type { KindTable } from '../model/kinds.js';
import { textOf } from '../util/json.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import { type Depth, Expansion } from './expansion.js';
import { isOfExcerpt, viewFieldsOf, type ViewSpec, withView } from './model.js';
import { type Elements, type Item, outlineOf } from './outline.js';
import { unbundledEdges, bundledEdges, type ViewEdges } from './edges.js';

export interface ViewOptions {
  readonly findings: readonly Finding[];
  /** True if the elements are the result of a query. */
  readonly isQueryResult: boolean;
  /** True if there are known to be too many healthy links between hosts to draw. */
  readonly isCrowded?: boolean | undefined;
  /** The depth of the previous view. */
  readonly depth?: Depth | undefined;
  readonly kinds?: KindTable | undefined;
}

const WRITTEN_BETWEEN_PAUSES = 2000;

export function nodeOf(item: Item, { hidden }: Expansion, { undrawn }: ViewEdges): GraphNode {
  const countOf = (severity: Severity): number | undefined =>
    item.findings?.filter(({ Severity }) => Severity === severity).length || undefined;
  const [Hidden, peers, saved] = [
    hidden.get(item),
    undrawn.get(item),
    isOfExcerpt(item.node) ? viewFieldsOf(item.node) : undefined,
  ];
  return withView(item.node, {
    Title: saved?.Title ?? item.title,
    Health: item.health,
    Kind: saved?.Kind ?? (item.pod && !item.owner?.pod ? 'pod' : textOf(item.node.Metadata.Type)),
    Errors: saved?.Errors ?? countOf('error'),
    Warnings: saved?.Warnings ?? countOf('warning'),
    Hidden,
    Peer: Hidden === undefined && peers?.length === 1 ? peers[0]?.title : undefined,
  });
}

export function ownershipOf({ node, owner, ownedBy }: Item): GraphEdge[] {
  if (ownedBy || !owner) return ownedBy ? [ownedBy] : [];
  const { id: ID, metadata: Metadata } = ownership(owner.node.ID, node.ID);
  return [{ ...node, ID, Metadata, Parent: owner.node.ID, Child: node.ID }];
}

/** Builds an unsorted graph whose elements have `View` metadata. `graph` must not change until this returns. */
export function* viewOf(
  graph: Elements,
  spec: ViewSpec,
  { findings, isQueryResult, isCrowded = false, depth, kinds = BUILT_IN_KINDS }: ViewOptions,
): Pausing<GraphSnapshot & { readonly depth: Depth }> {
  const outline = yield* outlineOf(graph, findings);
  const expansion = new Expansion(outline, spec, isQueryResult, depth);
  yield PAUSE;
  const viewEdges: ViewEdges =
    spec.level === 'auto'
      ? yield* bundledEdges(outline, findings, isCrowded, kinds)
      : {
          edges: yield* unbundledEdges(outline, spec.missing === true ? findings : [], kinds),
          undrawn: new Map(),
        };
  const Nodes: GraphNode[] = [];
  for (const item of expansion.shown)
    if (Nodes.push(nodeOf(item, expansion, viewEdges)) % WRITTEN_BETWEEN_PAUSES === 0) yield PAUSE;
  return {
    Nodes,
    Edges: [...expansion.shown.flatMap(ownershipOf), ...viewEdges.edges],
    depth: expansion.depth,
  };
}
