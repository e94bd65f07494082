import { type Facts, type GraphNode, isStale, type Metadata, siteOf } from '../model/elements.js';
import type { Interest } from '../model/kinds.js';
import type { NodeLookup } from '../store/indexes.js';
import type { Traversal } from '../traversal/traversal.js';
import { type Json, member, textOf } from '../util/json.js';

/** The kind of evidence behind a verdict. Rank 0 is the best. */
export interface MatchBasis {
  readonly matchedBy: string;
  readonly rank: number;
}

export type Verdict =
  | {
      readonly kind: 'pair';
      readonly parent: GraphNode;
      readonly child: GraphNode;
      readonly grounds: MatchBasis;
      /** More metadata for the edge. */
      readonly details?: Metadata | undefined;
    }
  | {
      readonly kind: 'ambiguous';
      readonly nodes: readonly GraphNode[];
      readonly grounds: MatchBasis;
      /** The members of `nodes` that could be the parent. The others could be the child. */
      readonly parents?: readonly GraphNode[];
    };

/** The port by which an interface's frames leave the watched network. `name` is one for the segment beyond it. */
export interface SegmentPort {
  readonly port: GraphNode;
  readonly name: string;
}

/** Tells which interfaces have heard which others. Each function must be pure. */
export interface SegmentEvidence {
  /** The top-level metadata keys that `heardBy` reads, and those that the other two read of any node. */
  readonly heardFields: readonly string[];
  readonly portFields: readonly string[];
  /** Returns a key for each sender whose frames this node has received. */
  heardBy(node: GraphNode): readonly string[];
  /** Returns the port by which those frames must have come, if there is exactly one. */
  portOf(node: GraphNode, graph: Traversal): SegmentPort | undefined;
  /** Returns the port by which the sender's frames must have left, if the key names exactly one. */
  speakerOf(key: string, graph: Traversal): (SegmentPort & { readonly matchedBy: string }) | undefined;
}

/**
 * Finds one type of link. Its functions must be pure, and read other nodes only through `graph`, which
 * records each read so that they are run again when the answer changes.
 *
 * A pair becomes an edge only if, at both of its ends, no other verdict has grounds as good.
 */
export interface Matcher extends Interest {
  /** Also the `Type` of its edges. */
  readonly name: string;
  /** The `RelationType` of its edges, if they are not links. They then have no `Type`. */
  readonly relation?: string;
  /** Returns the keys of the buckets that a node is in, or none if the matcher ignores the node. */
  keys(node: GraphNode, graph: NodeLookup): readonly string[];
  /** `bucket` is sorted by ID and holds at least two nodes. */
  judge(bucket: readonly GraphNode[], key: string, graph: NodeLookup): readonly Verdict[];
  /** Whether a node can have several peers. By default it has at most one. */
  allowsManyPeers?(node: GraphNode): boolean;
  /**
   * If this is true, it runs once the other matchers' links are edges, and `graph` is a `Traversal`. Its results must
   * not depend on the links of any matcher that sets this.
   */
  readonly readsLinks?: boolean;
  /** Describes what lies beyond a node and is not watched. It runs once all links are edges, and may read them. */
  beyond?(node: GraphNode, graph: Traversal): Facts | undefined;
  /** The ports that have heard each other hang on one node, whose `Type` is the matcher's name. */
  readonly segments?: SegmentEvidence;
}

/** Joins parts into a key. There is none if any part is unknown: unknown never equals unknown. */
export function matchKey(...parts: readonly (Json | undefined)[]): string[] {
  for (const part of parts) if (part === undefined || part === null || part === '') return [];
  return [JSON.stringify(parts)];
}

/** A key that only nodes of one host in one site can share. */
export function hostKey(node: GraphNode, kind: string, ...parts: readonly (Json | undefined)[]): string[] {
  return matchKey(kind, siteOf(node), node.Host, ...parts);
}

/** Whether a key was made with `kind` as its first part. */
export function isKeyOfKind(key: string, kind: string): boolean {
  return key.startsWith(`[${JSON.stringify(kind)},`);
}

/** A fact that an agent resolved on the node's host. */
export function evidenceOf(node: GraphNode, name: string): string | undefined {
  return textOf(member(node.Metadata.Evidence, name));
}

export function preferFresh(nodes: readonly GraphNode[]): readonly GraphNode[] {
  if (nodes.length < 2) return nodes;
  const fresh = nodes.filter((node) => !isStale(node));
  return fresh.length > 0 ? fresh : nodes;
}

/** The verdict on two sides that should have one node each. Fresh candidates beat stale ones. */
export function onePair(
  parents: readonly GraphNode[],
  children: readonly GraphNode[],
  grounds: MatchBasis,
  details?: Metadata,
): Verdict[] {
  const [parent, ...otherParents] = preferFresh(parents);
  const [child, ...otherChildren] = preferFresh(children);
  if (!parent || !child) return [];
  if (otherParents.length + otherChildren.length === 0)
    return [{ kind: 'pair', parent, child, grounds, details }];
  const oneSide = [parent, ...otherParents];
  return [{ kind: 'ambiguous', nodes: [...oneSide, child, ...otherChildren], parents: oneSide, grounds }];
}
