import type { Chain, Finding } from '../model/collections.js';
import type { Commit } from '../model/commit.js';
import type { Change, GraphEdge, GraphNode } from '../model/elements.js';
import type { StaleMarks } from '../model/staleness.js';
import { heapBytesOf, REFERENCE_BYTES } from '../util/heap-bytes.js';

/** What something was before a commit, or just its ID if the commit made it. */
export type Former<Value> = Value | string;

/** Before the commit these nodes had these marks, these times and one revision less, and were otherwise the same. */
export interface FormerStaleness {
  readonly marks?: StaleMarks | undefined;
  readonly ids: readonly string[];
  readonly updatedAt: readonly number[];
}

/** The record that takes one commit back. A node or edge that the commit deleted has a `DeletedAt`. */
export interface Undo {
  readonly sequence: number;
  readonly at: number;
  /** How many findings the commit cleared. */
  readonly cleared: number;
  /** Staleness is in this list so that a release which does not know it refuses the record, and does not skip it. */
  readonly nodes: readonly (Former<GraphNode> | FormerStaleness)[];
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

/** A copy of a node and of the top level of its metadata. */
const NODE_COPY_BYTES = 500;

export function isStaleness(former: object | string): former is FormerStaleness {
  return typeof former !== 'string' && 'ids' in former;
}

/** The former revisions that a list holds in full. */
export function elementsIn<Value extends object>(
  formers: readonly (Former<Value> | FormerStaleness)[],
): Value[] {
  return formers.filter((former): former is Value => typeof former !== 'string' && !isStaleness(former));
}

function formerOf<Value extends { readonly ID: string }>({ before, after }: Change<Value>): Former<Value> {
  return before ?? after?.ID ?? '';
}

export function undoOf(commit: Commit): Undo {
  const { sequence, at, staleness = [], edges, chains, findings } = commit;
  const formerElement = <Element extends GraphNode>(change: Change<Element>): Former<Element> =>
    change.before && !change.after ? { ...change.before, DeletedAt: at } : formerOf(change);
  const nodes: Undo['nodes'][number][] = (commit.revised ?? commit.nodes).map(formerElement);
  for (const { before: marks, ids, updatedAt } of staleness) nodes.push({ marks, ids, updatedAt });
  return {
    sequence,
    at,
    cleared: findings.filter(({ after }) => !after).length,
    nodes,
    edges: edges.map(formerElement),
    chains: chains.map(formerOf),
    findings: findings.map(formerOf),
  };
}

/** How many nodes, edges, chains and findings the commit changed. */
export function sizeOfUndo({ nodes, edges, chains, findings }: Undo): number {
  let size = edges.length + chains.length + findings.length;
  for (const former of nodes) size += isStaleness(former) ? former.ids.length : 1;
  return size;
}

/**
 * The memory that the record takes, apart from IDs, which it shares with the graph. With `isExpanded`, each node whose
 * staleness changed counts as a revision of its own.
 */
export function bytesOfUndo({ nodes, edges, chains, findings }: Undo, isExpanded = false): number {
  let bytes = 0;
  for (const formers of [nodes, edges, chains, findings])
    for (const former of formers) {
      if (typeof former === 'string') bytes += REFERENCE_BYTES;
      else if (!isStaleness(former)) bytes += heapBytesOf(former);
      else bytes += former.ids.length * (isExpanded ? NODE_COPY_BYTES : 3 * REFERENCE_BYTES);
    }
  return bytes;
}

export function markOf({ at, cleared, findings }: Undo): Mark {
  return { At: at, Raised: findings.filter((former) => typeof former === 'string').length, Cleared: cleared };
}
