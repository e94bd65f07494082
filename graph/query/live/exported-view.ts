import { BUILT_IN_KINDS } from '../../kinds/table.js';
import type { Collections } from '../../model/collections.js';
import { compareText, type GraphEdge, type GraphSnapshot } from '../../model/elements.js';
import type { GraphView } from '../../store/store.js';
import { finish, isTimeToPause, PAUSE, type Pausing } from '../../util/pausing.js';
import { Expansion } from '../../view/expansion.js';
import type { Level, ViewSpec } from '../../view/model.js';
import { type Connection, outlineOf } from '../../view/outline.js';
import { nodeOf, ownershipOf } from '../../view/view.js';
import { unbundledEdges } from '../../view/edges.js';
import type { QueryOptions } from '../query.js';
import { firstChanges, liveQuery } from './live-query.js';
import { withOwners } from './view-query.js';

/** Like `map`, but the array makes an item again each time that it is read, and so holds none. */
function mappedOnRead<Item, Result>(items: readonly Item[], make: (item: Item) => Result): readonly Result[] {
  const results = new Array<Result>(items.length);
  const itemAt = (key: string | symbol): Item | undefined =>
    typeof key === 'string' ? items[Number(key)] : undefined;
  return new Proxy(results, {
    has: (target, key) => itemAt(key) !== undefined || key in target,
    get(target, key): unknown {
      const item = itemAt(key);
      return item === undefined ? Reflect.get(target, key) : make(item);
    },
  });
}

/**
 * The view that an export writes, sorted by ID. It equals that of a `ViewQuery`, but copies an element only while that
 * is written. The graph must hold still until it returns.
 */
export function* exportedView(
  graph: GraphView,
  text: string,
  spec: ViewSpec & { readonly level: Exclude<Level, 'auto'> },
  {
    params,
    collections,
    steps,
    kinds = BUILT_IN_KINDS,
  }: QueryOptions & { readonly collections: Collections },
): Pausing<GraphSnapshot> {
  const query = liveQuery(text.trim() || 'G', { params, steps, withEnds: true });
  const [isQueryResult, findings] = [!query.isWholeGraph, collections.findings()];
  if (isQueryResult) yield* query.update(graph, firstChanges(query.kind, collections));
  const outline = yield* outlineOf(
    isQueryResult ? yield* withOwners(query.result(), graph) : graph,
    findings,
  );
  const expansion = new Expansion(outline, spec, isQueryResult);
  yield PAUSE;
  const viewEdgesOf = (connection: Connection): GraphEdge[] =>
    finish(unbundledEdges({ ...outline, connections: [connection] }, [], kinds));
  const edges: (GraphEdge | Connection)[] = expansion.shown.flatMap(ownershipOf);
  if (spec.missing === true)
    for (const edge of yield* unbundledEdges(outline, findings, kinds)) edges.push(edge);
  else
    for (const connection of outline.connections) {
      if (viewEdgesOf(connection).length > 0) edges.push(connection);
      if (isTimeToPause()) yield PAUSE;
    }
  const idOf = (edge: GraphEdge | Connection): string => ('edge' in edge ? edge.edge : edge).ID;
  edges.sort((a, b) => compareText(idOf(a), idOf(b)));
  yield PAUSE;
  const items = expansion.shown.sort((a, b) => compareText(a.node.ID, b.node.ID));
  const allDrawn = { edges: [], undrawn: new Map<never, never>() };
  return {
    Nodes: mappedOnRead(items, (item) => nodeOf(item, expansion, allDrawn)),
    Edges: mappedOnRead(edges, (edge) => ('edge' in edge ? (viewEdgesOf(edge)[0] ?? edge.edge) : edge)),
  };
}
