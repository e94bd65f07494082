import {
  compareText,
  type EdgeFact,
  type Metadata,
  type NodeFact,
} from '../../../../graph/model/elements.js';
import type { SourceState, Staleness } from '../../../../graph/model/journal.js';
import { type Json, jsonEqual, member, overlay, withKeys } from '../../../../graph/util/json.js';

export interface Contribution<Fact> {
  readonly source: SourceState;
  readonly fact: Fact;
}

export interface Merged<Fact> {
  readonly fact: Fact;
  readonly host: string;
  readonly origin: string;
}

export function hasExpired({ stale, descriptor }: SourceState, staleSinceAtMost: number): boolean {
  return (
    stale !== undefined &&
    stale.since <= staleSinceAtMost &&
    !(stale.reported && descriptor.neverExpires === true)
  );
}

export function byPrecedence(a: SourceState, b: SourceState): number {
  return b.descriptor.precedence - a.descriptor.precedence || compareText(a.key, b.key);
}

function byFreshness(a: SourceState, b: SourceState): number {
  return Number(a.stale !== undefined) - Number(b.stale !== undefined) || byPrecedence(a, b);
}

function overlayAll(strongestFirst: readonly Metadata[]): Metadata {
  return strongestFirst.reduce((over, under) => overlay(under, over));
}

function attributed<Fact extends NodeFact>(fact: Fact, source: SourceState): Merged<Fact> {
  return {
    fact,
    host: fact.stated?.host ?? source.publisher.host,
    origin: fact.stated?.origin ?? source.origin,
  };
}

/** Skydive's agents may publish a node with no `Type` or `Name`. */
export function namesNode({ fact: { metadata, stated } }: Contribution<NodeFact>): boolean {
  return stated !== undefined || (typeof metadata.Type === 'string' && typeof metadata.Name === 'string');
}

function staleMarks({ since, reason }: Staleness): Metadata {
  return { StaleSince: since, StaleReason: reason };
}

function staleness(lead: SourceState, all: readonly SourceState[]): Metadata {
  const others = all.flatMap(({ descriptor: { probe }, stale }) =>
    stale && probe !== lead.descriptor.probe ? [[probe, staleMarks(stale)] as const] : [],
  );
  return {
    ...(lead.stale && { Stale: true, ...staleMarks(lead.stale) }),
    ...(others.length > 0 && { StaleProbes: Object.fromEntries(others) }),
  };
}

/** Whether two accounts are of one interface, and not of two that had its name in turn. */
function isSameDevice(a: Metadata, b: Metadata): boolean {
  const marks = ({ IfIndex, MAC, VPP }: Metadata): Json =>
    [IfIndex, MAC, ...['SocketFilename', 'HostIfName', 'HostNamespace'].map((key) => member(VPP, key))].map(
      (mark) => mark ?? null,
    );
  return jsonEqual(marks(a), marks(b));
}

function withMetadata({ id, stated }: NodeFact, metadata: Metadata): NodeFact {
  return { id, metadata, stated };
}

/** Most nodes have one source. */
function mergeOnly(only: Contribution<NodeFact>): Merged<NodeFact> | undefined {
  const { source, fact } = only;
  if (source.isSuperseded || !namesNode(only)) return undefined;
  const placed = fact.stated ? fact.metadata : withKeys(fact.metadata, { Site: source.publisher.site });
  const metadata = source.stale ? withKeys(placed, { Stale: true, ...staleMarks(source.stale) }) : placed;
  return attributed(withMetadata(fact, metadata), source);
}

/**
 * A node exists, and is fresh, by the sources that give its `Type` and `Name`; others only annotate it.
 * A superseded account counts for nothing, or what has since been removed would show through. Only its
 * `Evidence` stays, since a sidecar has none to put in its place.
 */
export function mergeNode(contributions: readonly Contribution<NodeFact>[]): Merged<NodeFact> | undefined {
  const [only] = contributions;
  if (only && contributions.length === 1) return mergeOnly(only);
  const ranked = contributions.toSorted((a, b) => byFreshness(a.source, b.source));
  const current = ranked.filter(({ source }) => !source.isSuperseded);
  const lead = current.find(namesNode);
  if (!lead) return undefined;
  const said = overlayAll(
    ranked.map(({ source, fact: { metadata } }) => {
      if (!source.isSuperseded) return metadata;
      return isSameDevice(metadata, lead.fact.metadata) ? { Evidence: metadata.Evidence } : {};
    }),
  );
  const sources = current.map(({ source }) => source);
  const site = lead.fact.stated ? {} : { Site: lead.source.publisher.site };
  const metadata = withKeys(said, { ...site, ...staleness(lead.source, sources) });
  return attributed(withMetadata(lead.fact, metadata), lead.source);
}

/** A superseded source keeps no edge alive, but still places it: an owner stays while its agent reconnects. */
export function mergeEdge(contributions: readonly Contribution<EdgeFact>[]): Merged<EdgeFact> | undefined {
  const [only] = contributions;
  if (!only) return undefined;
  if (contributions.length === 1)
    return only.source.isSuperseded ? undefined : attributed(only.fact, only.source);
  const ranked = contributions.toSorted((a, b) => byPrecedence(a.source, b.source));
  const current = ranked.filter(({ source }) => !source.isSuperseded).map(({ fact }) => fact.metadata);
  const [lead] = ranked;
  return lead && current.length > 0
    ? attributed({ ...lead.fact, metadata: overlayAll(current) }, lead.source)
    : undefined;
}
