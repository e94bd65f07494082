import { jsonEqual, type JsonObject, textOf } from '../util/json.js';

export type Metadata = JsonObject;

export const DEFAULT_SITE = 'default';

/** Times are milliseconds since the epoch, by the journal's clock. */
export interface GraphNode {
  readonly ID: string;
  readonly Metadata: Metadata;
  readonly Host: string;
  readonly Origin: string;
  readonly CreatedAt: number;
  readonly UpdatedAt: number;
  readonly DeletedAt: number | null;
  readonly Revision: number;
}

export interface GraphEdge extends GraphNode {
  readonly Parent: string;
  readonly Child: string;
}

export interface GraphSnapshot {
  readonly Nodes: readonly GraphNode[];
  readonly Edges: readonly GraphEdge[];
}

export type ElementKind = 'nodes' | 'edges';

/** The fields that a Skydive publisher gives each element. For a probe's facts the server derives them. */
export interface StatedFields {
  readonly host: string;
  readonly origin: string;
  readonly createdAt?: number | undefined;
  readonly updatedAt?: number | undefined;
  /** The publisher's revision. The server's is never lower, so a publisher can increment the one that it reads. */
  readonly revision: number;
}

/** What one source says of a node. */
export interface NodeFact {
  readonly id: string;
  readonly metadata: Metadata;
  readonly stated?: StatedFields | undefined;
}

export interface EdgeFact extends NodeFact {
  readonly parent: string;
  readonly child: string;
}

export interface Facts {
  readonly nodes: readonly NodeFact[];
  readonly edges: readonly EdgeFact[];
}

/** An addition has no `before`, and a removal has no `after`. */
export interface Change<Element> {
  readonly before: Element | undefined;
  readonly after: Element | undefined;
}

/** Whether two elements of one ID agree in every field. */
export function isSameElement(a: GraphNode | GraphEdge, b: GraphNode | GraphEdge): boolean {
  const fields = (each: GraphNode | GraphEdge) =>
    [
      each.Revision,
      each.Metadata,
      each.Host,
      each.Origin,
      each.CreatedAt,
      each.UpdatedAt,
      ...('Parent' in each ? [each.Parent, each.Child] : []),
    ] as const;
  return a === b || jsonEqual(fields(a), fields(b));
}

export function nameOf(node: GraphNode): string {
  return textOf(node.Metadata.Name) ?? node.ID;
}

export function siteOf(node: GraphNode): string {
  return textOf(node.Metadata.Site) ?? DEFAULT_SITE;
}

const STALENESS_READS = Symbol.for('vppscope.stalenessReads');
const ofAnotherCopy: unknown = Reflect.get(globalThis, STALENESS_READS);

/**
 * The engine watches this count, to learn which computations depend on staleness. It is global, because a plugin may
 * call `isStale` in its own copy of this package.
 */
export const stalenessReads = ofAnotherCopy instanceof Int32Array ? ofAnotherCopy : new Int32Array(1);
Reflect.set(globalThis, STALENESS_READS, stalenessReads);

export function isStale(node: GraphNode): boolean {
  stalenessReads[0] = (stalenessReads[0] ?? 0) + 1;
  return node.Metadata.Stale === true;
}

export function isVppInterface(node: GraphNode): boolean {
  return node.Metadata.Driver === 'vpp';
}

export function isOwnership(edge: GraphEdge): boolean {
  return edge.Metadata.RelationType === 'ownership';
}

/** True for the interface that every VPP has, and that carries nothing. */
export function isLocal0(node: GraphNode): boolean {
  return node.Metadata.Name === 'local0' && isVppInterface(node);
}

/** True for a node that no source reports, such as a segment, and for a `layer2` edge to one. */
export function isUnwatched({ Metadata }: GraphNode): boolean {
  return Metadata.Unwatched === true;
}

/** True for a `layer2` edge whose ends are on different hosts. */
export function joinsHosts(
  edge: GraphEdge,
  parent: GraphNode | undefined,
  child: GraphNode | undefined,
): boolean {
  if (edge.Metadata.RelationType !== 'layer2') return false;
  return parent?.Host !== child?.Host || (parent && siteOf(parent)) !== (child && siteOf(child));
}

/** Compares by code unit, so that the order is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function byId(a: GraphNode, b: GraphNode): number {
  return compareText(a.ID, b.ID);
}

export function isDown(node: GraphNode): boolean {
  return node.Metadata.State === 'DOWN';
}

export function isAdminDown(node: GraphNode): boolean {
  return node.Metadata.AdminState === 'DOWN';
}

export function lastChangeIn({ Nodes }: GraphSnapshot): number {
  return Nodes.reduce((latest, node) => Math.max(latest, node.UpdatedAt), 0);
}
