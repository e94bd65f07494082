import type { GraphEdge, GraphNode } from '../model/elements.js';
import type { ResultChange, ResultChanges } from '../query/live/result.js';
import type { WithCounters } from '../store/counters.js';
import { changedKeys, member } from '../util/json.js';
import { DELETE_KEY, SET_KEY } from './input.js';

export interface SkydiveEvent {
  readonly Type: string;
  readonly Obj: object;
  /** The `Origin` of the event's element. */
  readonly origin?: string;
}

/** Sets whole top-level keys, since Go decodes some by their names. Returns undefined if a changed key holds a dot. */
function partialUpdate(
  { ID, UpdatedAt, Revision, Metadata }: GraphNode,
  former: GraphNode,
): object | undefined {
  const keys = changedKeys(former.Metadata, Metadata);
  const Ops = keys.map((Key) => {
    const Value = member(Metadata, Key);
    return { Type: Value === undefined ? DELETE_KEY : SET_KEY, Key, Value: Value ?? null };
  });
  return keys.some((key) => key.includes('.')) ? undefined : { ID, UpdatedAt, Revision, Ops };
}

function nodeUpdate(
  { element, former }: ResultChange<GraphNode>,
  isPartial: boolean,
  withCounters: WithCounters,
): SkydiveEvent[] {
  if (!former) return [];
  const origin = element.Origin;
  const partial = isPartial ? partialUpdate(element, former) : undefined;
  return [
    partial
      ? { Type: 'NodePartiallyUpdated', Obj: partial, origin }
      : { Type: 'NodeUpdated', Obj: withCounters(element), origin },
  ];
}

/** Makes the event that carries a node's counters. The node's revision does not change. */
export function counterEvent(node: GraphNode, isPartial: boolean): SkydiveEvent {
  const bare = { ...node, Metadata: { ...node.Metadata, Metric: undefined, LastUpdateMetric: undefined } };
  const partial = isPartial ? partialUpdate(node, bare) : undefined;
  return partial ? { Type: 'NodePartiallyUpdated', Obj: partial } : { Type: 'NodeUpdated', Obj: node };
}

/**
 * Returns the events in Skydive's order. No edge changes in place, since its built-in UI would lose that edge's
 * metadata. Only what is deleted has a `DeletedAt`.
 */
export function skydiveEvents(
  { nodes, edges }: ResultChanges,
  at: number,
  isPartial = false,
  withCounters: WithCounters = (node) => node,
): SkydiveEvent[] {
  const events = (
    Type: string,
    changes: readonly ResultChange<GraphNode | GraphEdge>[],
    ...wanted: readonly ResultChange<unknown>['what'][]
  ): SkydiveEvent[] =>
    changes
      .filter(({ what }) => wanted.includes(what))
      .map(({ what, element, former }) => {
        const isDeleted = Type.endsWith('Deleted') && what !== 'left';
        return {
          Type,
          Obj: isDeleted ? { ...(former ?? element), DeletedAt: at } : element,
          origin: element.Origin,
        };
      });
  return [
    ...events('EdgeDeleted', edges, 'deleted', 'updated'),
    ...events('NodeDeleted', nodes, 'deleted'),
    ...events('NodeAdded', nodes, 'entered'),
    ...events('NodeDeleted', nodes, 'left'),
    ...events('EdgeAdded', edges, 'entered', 'updated'),
    ...events('EdgeDeleted', edges, 'left'),
    ...nodes.flatMap((change) => nodeUpdate(change, isPartial, withCounters)),
  ];
}
