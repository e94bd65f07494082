import type { Chain, CollectionName, Finding } from '../../model/collections.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../../model/elements.js';
import type { GraphView } from '../../store/store.js';
import type { Pausing } from '../../util/pausing.js';
import type { NetChange, NetChanges } from './net-changes.js';

export type ResultKind = 'nodes' | 'edges' | 'graph' | CollectionName;

/** A result of chains or findings has no nodes and no edges. */
export interface LiveResult extends GraphSnapshot {
  readonly Chains?: readonly Chain[];
  readonly Findings?: readonly Finding[];
}

export interface ResultChange<Element> {
  /** An element that `left` is still in the graph, and one that is `deleted` is not. */
  readonly what: 'entered' | 'updated' | 'left' | 'deleted';
  /** The element as it is now, or as it last was if it is deleted. */
  readonly element: Element;
  /** Its earlier revision, if it was revised too. */
  readonly former?: Element | undefined;
}

/** An element that was replaced is deleted and then enters. */
export interface ResultChanges {
  readonly nodes: readonly ResultChange<GraphNode>[];
  readonly edges: readonly ResultChange<GraphEdge>[];
  readonly records?: readonly ResultChange<Chain | Finding>[];
}

export function sizeOfChanges({ nodes, edges, records = [] }: ResultChanges): number {
  return nodes.length + edges.length + records.length;
}

/** A query's result as a set, kept up to date from each change to the graph. */
export interface LiveQuery {
  readonly kind: ResultKind;
  /** The result may be one of several right answers, as with `Limit` and no `Sort`. */
  readonly isOrderBound: boolean;
  /** Its result is the graph itself, and so it must be updated within each commit. */
  readonly isWholeGraph: boolean;
  /** Each update costs as much as the first. */
  readonly isCostly?: boolean;
  /** An estimate of the memory that it holds beyond the graph's own. It is current during an update too. */
  readonly heldBytes?: number;
  /** The result as of the last update that finished, in no particular order. */
  result(): LiveResult;
  /**
   * `graph` holds the changes, and must stand still until the update ends. The first update reads all that it needs
   * from `graph`, and a collection from `changes`. No update may follow one that throws a QueryError.
   */
  update(graph: GraphView, changes: NetChanges): Pausing<ResultChanges>;
}

/** Compares the result's element before and after. Either is undefined if the result lacks it then. */
export function resultChangesOf<Element>(
  held: Element | undefined,
  wanted: Element | undefined,
  change: NetChange<Element> | undefined,
): ResultChange<Element>[] {
  if (change && (change.isReplaced || !change.after)) {
    return [
      ...(held ? [{ what: 'deleted' as const, element: held }] : []),
      ...(wanted ? [{ what: 'entered' as const, element: wanted }] : []),
    ];
  }
  if (held === wanted) return [];
  if (wanted) return [{ what: held ? 'updated' : 'entered', element: wanted, former: change?.before }];
  return held ? [{ what: 'left', element: change?.after ?? held }] : [];
}

/** Returns the changes to a result that is the whole graph. */
export function everyChange({ nodes, edges }: NetChanges): ResultChanges {
  const listed = <Element>(changes: Map<string, NetChange<Element>>): ResultChange<Element>[] =>
    [...changes.values()].flatMap((change) => resultChangesOf(change.before, change.after, change));
  return { nodes: listed(nodes), edges: listed(edges) };
}
