import type { Chain, Finding } from '../model/collections.js';
import type { Commit } from '../model/commit.js';
import type { Change, GraphEdge, GraphNode } from '../model/elements.js';
import { heapBytesOf, REFERENCE_BYTES } from '../util/heap-bytes.js';

/** What something was before a commit, or just its ID if the commit made it. */
export type Former<Value> = Value | string;

/** What takes one commit back. A node or edge that the commit deleted has a `DeletedAt`. */
export interface Undo {
  readonly sequence: number;
  readonly at: number;
  /** How many findings it cleared. */
  readonly cleared: number;
  readonly nodes: readonly Former<GraphNode>[];
  readonly edges: readonly Former<GraphEdge>[];
  readonly chains: readonly Former<Chain>[];
  readonly findings: readonly Former<Finding>[];
}

/** A commit that raised or cleared findings. */
export interface Mark {
  readonly At: number;
  readonly Raised: number;
  readonly Cleared: number;
}

function formerOf<Value extends { readonly ID: string }>({ before, after }: Change<Value>): Former<Value> {
  return before ?? after?.ID ?? '';
}

export function undoOf({ sequence, at, nodes, edges, chains, findings }: Commit): Undo {
  const formerElement = <Element extends GraphNode>(change: Change<Element>): Former<Element> =>
    change.before && !change.after ? { ...change.before, DeletedAt: at } : formerOf(change);
  return {
    sequence,
    at,
    cleared: findings.filter(({ after }) => !after).length,
    nodes: nodes.map(formerElement),
    edges: edges.map(formerElement),
    chains: chains.map(formerOf),
    findings: findings.map(formerOf),
  };
}

export function sizeOfUndo({ nodes, edges, chains, findings }: Undo): number {
  return nodes.length + edges.length + chains.length + findings.length;
}

/** The memory that the former revisions take. The ID of something new is shared with the graph. */
export function bytesOfUndo({ nodes, edges, chains, findings }: Undo): number {
  let bytes = 0;
  for (const formers of [nodes, edges, chains, findings])
    for (const former of formers) bytes += typeof former === 'string' ? REFERENCE_BYTES : heapBytesOf(former);
  return bytes;
}

export function markOf({ at, cleared, findings }: Undo): Mark {
  return { At: at, Raised: findings.filter((former) => typeof former === 'string').length, Cleared: cleared };
}
