import { z } from 'zod';
import { FILTERS } from '../acls/model.js';
import { chainShape, type Collections, findingShape } from '../model/collections.js';
import type { GraphEdge, GraphNode } from '../model/elements.js';
import { edgeShape, nodeShape } from '../model/snapshot-json.js';
import type { WithCounters } from '../store/counters.js';
import { isOwnership } from '../store/relations.js';
import type { GraphReader } from '../store/store.js';
import { hopType, Traversal } from '../traversal/traversal.js';
import { textOf } from '../util/json.js';
import { carriesNoTraffic, isOfExcerpt, viewFieldsOf } from './model.js';

export const detailsShape = z.object({
  /** The requested node, or both ends if the request is for a link or for an interface with exactly one link. */
  Ends: z.array(z.object({ Label: z.string(), Node: nodeShape })),
  Link: edgeShape.optional(),
  /** The configuration that a control plane holds for the ends. */
  Intents: z.array(z.object({ Label: z.string(), Node: nodeShape })).optional(),
  /** The other nodes that the requested node has edges to. */
  Neighbours: z.array(z.object({ ID: z.string(), Label: z.string(), Via: z.string() })),
  Findings: z.array(findingShape),
  Chains: z.array(chainShape),
});

export type Details = Readonly<z.infer<typeof detailsShape>>;

const MAX_LISTED = 20;

const INVERSES = new Map([
  ['depends-on', 'needed by'],
  ['derives', 'derived from'],
  ['realises', 'wanted by'],
  ['uses', 'used by'],
]);

function relationSeenFrom(id: string, { Parent, Metadata }: GraphEdge): string {
  const relation = textOf(Metadata.RelationType) ?? '';
  if (relation === FILTERS) {
    const direction = textOf(Metadata.Type) ?? '';
    return Parent === id ? `filters the ${direction} of` : `${direction} ACL`;
  }
  return (Parent === id ? undefined : INVERSES.get(relation)) ?? relation;
}

/** False if an export has replaced an end of the edge with that end's owner. */
export function isBetweenItsEnds(edge: GraphEdge): boolean {
  return (viewFieldsOf(edge).Ends ?? []).every((id) => id === edge.Parent || id === edge.Child);
}

/** Returns undefined if no node or edge has the ID. Each list holds at most 20 items. */
export function detailsOf(
  id: string,
  graph: GraphReader,
  collections: Collections,
  withCounters: WithCounters = (node) => node,
): Details | undefined {
  const [traversal, node] = [new Traversal(graph), graph.node(id)];
  const [only, another] = node ? traversal.links(node).filter(({ edge }) => isBetweenItsEnds(edge)) : [];
  const Link = node ? (another ? undefined : only?.edge) : graph.edge(id);
  const endIds = node ? [id, ...(Link && only ? [only.far.ID] : [])] : Link ? [Link.Parent, Link.Child] : [];
  const ends = endIds.flatMap((each): GraphNode | [] => graph.node(each) ?? []);
  if (ends.length === 0) return undefined;
  const intents = ends.flatMap((end) =>
    traversal.hops(end, 'realises', 'in').map(({ far }) => ({ Label: traversal.label(end), Node: far })),
  );
  const neighbours = (node ? graph.edgesOf(id) : [])
    .filter(
      (edge) => edge !== Link && !isOwnership(edge) && !intents.some(({ Node }) => Node.ID === edge.Parent),
    )
    .slice(0, MAX_LISTED)
    .flatMap((edge) => {
      const far = graph.node(edge.Parent === id ? edge.Child : edge.Parent);
      const Via =
        edge.Metadata.RelationType === 'runs'
          ? 'runs'
          : carriesNoTraffic(edge)
            ? relationSeenFrom(id, edge)
            : hopType(edge);
      return far ? { ID: far.ID, Label: traversal.label(far), Via } : [];
    });
  const concerned =
    !node && Link && isOfExcerpt(Link)
      ? (viewFieldsOf(Link).Ends ?? [])
      : [...endIds, ...intents.map(({ Node }) => Node.ID)];
  const concerns = (ids: readonly string[]): boolean => concerned.some((each) => ids.includes(each));
  return {
    Ends: ends.map((end) => ({ Label: traversal.label(end), Node: withCounters(end) })),
    Link,
    ...(intents.length > 0 && { Intents: intents }),
    Neighbours: [...new Map(neighbours.map((each) => [`${each.Via} ${each.ID}`, each])).values()],
    Findings: collections
      .findings()
      .filter(({ Nodes, Owners }) => concerns(Nodes) || concerns(Owners))
      .slice(0, MAX_LISTED),
    Chains: collections
      .chains()
      .filter(({ Nodes }) => concerns(Nodes))
      .slice(0, MAX_LISTED),
  };
}
