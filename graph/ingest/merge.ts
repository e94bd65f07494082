import { compareText, type EdgeFact, type Metadata, type NodeFact } from '../model/elements.js';
import type { Contribution, SourceState, Staleness } from '../model/journal.js';
import { type Json, jsonEqual, member, overlay, withKeys } from '../util/json.js';

/** The contribution that leads, and the metadata of all. */
export interface Merged<Fact> extends Contribution<Fact> {
  readonly metadata: Metadata;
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

/** Skydive's agents may publish a node with no `Type` or `Name`. */
export function namesNode({ metadata, stated }: NodeFact): boolean {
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

/** True if two sources describe one interface, and not two that had the same name in turn. */
function isSameDevice(a: Metadata, b: Metadata): boolean {
  const marks = ({ IfIndex, MAC, VPP }: Metadata): Json =>
    [IfIndex, MAC, ...['SocketFilename', 'HostIfName', 'HostNamespace'].map((key) => member(VPP, key))].map(
      (mark) => mark ?? null,
    );
  return jsonEqual(marks(a), marks(b));
}

/** The metadata of a node that only this source reports. */
export function metadataOfOnly(source: SourceState, fact: NodeFact): Metadata | undefined {
  if (source.isSuperseded || !namesNode(fact)) return undefined;
  const placed = fact.stated ? fact.metadata : withKeys(fact.metadata, { Site: source.publisher.site });
  return source.stale ? withKeys(placed, { Stale: true, ...staleMarks(source.stale) }) : placed;
}

/**
 * A node exists, and is fresh, by the sources that give its `Type` and `Name`; others only annotate it.
 * A superseded source is ignored, or what has since been removed would show through. Only its `Evidence` is
 * kept, since a sidecar has none to put in its place.
 */
export function mergeNode(contributions: readonly Contribution<NodeFact>[]): Merged<NodeFact> | undefined {
  const ranked = contributions.toSorted((a, b) => byFreshness(a.source, b.source));
  const current = ranked.filter(({ source }) => !source.isSuperseded);
  const lead = current.find(({ fact }) => namesNode(fact));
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
  return { ...lead, metadata };
}

/** A superseded source keeps no edge alive, but still places it: an owner stays while its agent reconnects. */
export function mergeEdge(contributions: readonly Contribution<EdgeFact>[]): Merged<EdgeFact> | undefined {
  const ranked = contributions.toSorted((a, b) => byPrecedence(a.source, b.source));
  const current = ranked.filter(({ source }) => !source.isSuperseded).map(({ fact }) => fact.metadata);
  const [lead] = ranked;
  return lead && current.length > 0 ? { ...lead, metadata: overlayAll(current) } : undefined;
}
