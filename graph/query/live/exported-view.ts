import { BUILT_IN_KINDS } from '../../kinds/table.js';
import type { Collections } from '../../model/collections.js';
import { compareText, type GraphEdge, type GraphSnapshot } from '../../model/elements.js';
import type { GraphView } from '../../store/store.js';
import { finish, isTimeToPause, PAUSE, type Pausing } from '../../util/pausing.js';
import { Opening } from '../../view/expansion.js';
import type { Level, ViewSpec } from '../../view/model.js';
import { type Joint, outlineOf } from '../../view/outline.js';
import { nodeOf, ownershipOf } from '../../view/view.js';
import { everyWire } from '../../view/wires.js';
import type { QueryOptions } from '../query.js';
import { firstChanges, liveQuery } from './live-query.js';
import { withOwners } from './view-query.js';

/** Like `map`, but the array makes an item anew each time that it is read, and so holds none. */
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
  const [isChosen, findings] = [!query.isWholeGraph, collections.findings()];
  if (isChosen) yield* query.update(graph, firstChanges(query.kind, collections));
  const outline = yield* outlineOf(isChosen ? yield* withOwners(query.result(), graph) : graph, findings);
  const opening = new Opening(outline, spec, isChosen);
  yield PAUSE;
  const wiresOf = (joint: Joint): GraphEdge[] =>
    finish(everyWire({ ...outline, joints: [joint] }, [], kinds));
  const edges: (GraphEdge | Joint)[] = opening.shown.flatMap(ownershipOf);
  if (spec.missing === true) for (const edge of yield* everyWire(outline, findings, kinds)) edges.push(edge);
  else
    for (const joint of outline.joints) {
      if (wiresOf(joint).length > 0) edges.push(joint);
      if (isTimeToPause()) yield PAUSE;
    }
  const idOf = (edge: GraphEdge | Joint): string => ('edge' in edge ? edge.edge : edge).ID;
  edges.sort((a, b) => compareText(idOf(a), idOf(b)));
  yield PAUSE;
  const items = opening.shown.sort((a, b) => compareText(a.node.ID, b.node.ID));
  const allDrawn = { edges: [], undrawn: new Map<never, never>() };
  return {
    Nodes: mappedOnRead(items, (item) => nodeOf(item, opening, allDrawn)),
    Edges: mappedOnRead(edges, (edge) => ('edge' in edge ? (wiresOf(edge)[0] ?? edge.edge) : edge)),
  };
}
