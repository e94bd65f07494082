import { withKeys } from '../util/json.js';
import type { GraphNode, Metadata } from './elements.js';

export interface StaleMarks {
  readonly since: number;
  readonly reason: string;
}

function withoutMarks(metadata: Metadata): Metadata {
  if (metadata.Stale === undefined) return metadata;
  const { Stale, StaleSince, StaleReason, ...rest } = metadata;
  return Stale === true && StaleSince !== undefined && StaleReason !== undefined ? rest : metadata;
}

/** Returns a new revision of the node, with its staleness keys replaced by `marks` or removed. */
export function withStaleness(
  node: GraphNode,
  marks: StaleMarks | undefined,
  UpdatedAt: number,
  Revision: number,
): GraphNode {
  const { ID, Host, Origin, CreatedAt, DeletedAt } = node;
  const Metadata = marks
    ? withKeys(node.Metadata, { Stale: true, StaleSince: marks.since, StaleReason: marks.reason })
    : withoutMarks(node.Metadata);
  return { ID, Metadata, Host, Origin, CreatedAt, UpdatedAt, DeletedAt, Revision };
}
