import { protocolName } from '../acls/model.js';
import type { GraphNode } from '../model/elements.js';
import {
  abfPoliciesOf,
  labelsText,
  type LabelTable,
  labelTableOf,
  type Nat,
  type NatMapping,
  natOf,
  natRolesOf,
  type NextHop,
  type Policer,
  policersOf,
  type RoutingTable,
  routingTablesOf,
  staticNeighboursOf,
} from '../model/forwarding.js';
import { numberOf } from '../util/json.js';

// This puts a node's forwarding state into an operator's words, for `diff`, `watch` and the page.

export const TOPICS = ['routes', 'NAT', 'policers', 'ABF', 'static neighbours'] as const;

export type Topic = (typeof TOPICS)[number];

/** The keys of the metadata that `listingsOf` describes. */
export const FORWARDING_KEYS = [
  'FIB',
  'FIBTableCount',
  'MPLS',
  'NAT44',
  'NATRoles',
  'Policers',
  'PolicerCount',
  'ABF',
  'StaticNeighbours',
  'StaticNeighbourCount',
];

const MAX_VALUE_LENGTH = 160;

export interface Entry {
  /** Identifies the entry in its listing, as "route 0.0.0.0/0" does. */
  readonly name: string;
  /** Continues the name, as "via 10.0.0.1 memif1/0" does. It may be empty. */
  readonly value: string;
  /** True if the entry would be in its listing even if that were cut. */
  readonly isNeverCut?: boolean;
}

export interface Listing {
  readonly topic: Topic;
  readonly title: string;
  /** The place that an entry comes to and goes from, such as "table 0". */
  readonly place?: string;
  readonly entries: readonly Entry[];
  /** The size of the whole, of which `entries` has only a part if `isCut`. */
  readonly count?: number | undefined;
  /** Two counts can be compared only if they agree in this. */
  readonly countsNeighbours?: boolean | undefined;
  readonly isCut: boolean;
}

type Word = string | false | undefined;

const phrase = (...words: readonly Word[]): string => words.filter(Boolean).join(' ');
const inVrf = (table: number | undefined): Word => table !== undefined && `in VRF ${table}`;

/** A route may have hundreds of next hops. */
export function clipped(value: string): string {
  return value.length > MAX_VALUE_LENGTH ? `${value.slice(0, MAX_VALUE_LENGTH)}…` : value;
}

export function entryText({ name, value }: Entry): string {
  return phrase(name, clipped(value));
}

function otherHopText({ Gateway, Interface, Labels, Policy, IsSid, Segments }: NextHop): string {
  if (Policy !== undefined) return `via SRv6 policy ${Policy}`;
  if (Segments) return `(SRv6 policy to ${Segments.map((list) => list.join(', ')).join(' or ')})`;
  return IsSid
    ? '(SID)'
    : phrase('via', Gateway, Interface, Labels ? `with ${labelsText(Labels)}` : '(not modelled)');
}

function hopText(hop: NextHop): string {
  const { Action, Gateway, Interface, Table, Preference = 0 } = hop;
  const way = {
    forward: phrase(
      'via',
      Gateway,
      Interface,
      Interface === undefined && Table !== undefined && `(table ${Table})`,
    ),
    lookup: `via table ${Table ?? 0}`,
    local: '(local)',
    drop: '(drop)',
    other: otherHopText(hop),
  };
  return phrase(way[Action], Preference > 0 && `preference ${Preference}`);
}

function hopsText(hops: readonly NextHop[]): string {
  return hops.map(hopText).sort().join(' and ');
}

function routeListing({ Table, Family, Routes, Count, CountsNeighbours, IsPartial }: RoutingTable): Listing {
  const entries = Routes.map(({ Prefix, Paths }) => ({
    name: `route ${Prefix}`,
    value: hopsText(Paths),
    isNeverCut: Prefix.endsWith('/0'),
  }));
  return {
    topic: 'routes',
    title: `IPv${Family} table ${Table}`,
    place: `table ${Table}`,
    entries: entries.sort((a, b) => Number(b.isNeverCut) - Number(a.isNeverCut)),
    count: Count,
    countsNeighbours: CountsNeighbours,
    isCut: IsPartial === true,
  };
}

function listing(topic: Topic, title: string, entries: readonly Entry[], count = entries.length): Listing {
  return { topic, title, entries, count, isCut: count > entries.length };
}

function labelListing({ Labels, IsPartial }: LabelTable): Listing {
  const entries = Labels.map(({ Label, IsBottom, Paths }) => ({
    name: `label ${Label} ${IsBottom ? 'eos' : 'non-eos'}`,
    value: hopsText(Paths),
  }));
  return { topic: 'routes', title: 'MPLS labels', entries, isCut: IsPartial === true };
}

function mappingEntry(mapping: NatMapping): Entry {
  const { External, ExternalPort, Protocol, Locals, TwiceNat, SelfTwiceNat, OutToInOnly } = mapping;
  const withPort = (address: string, port: number | undefined): string =>
    port === undefined ? address : `${address}:${port}`;
  const locals = Locals.map(({ Address, Port, VrfID }) =>
    phrase(withPort(Address, Port), VrfID !== 0 && inVrf(VrfID)),
  );
  return {
    name: phrase(
      'NAT mapping',
      Protocol !== undefined && protocolName(Protocol),
      withPort(External, ExternalPort),
    ),
    value: phrase(
      'for',
      locals.sort().join(' and '),
      TwiceNat && '(twice NAT)',
      SelfTwiceNat && '(self twice NAT)',
      OutToInOnly && '(out2in only)',
    ),
  };
}

function natListings({
  Mode,
  Forwarding,
  StaticOnly,
  Pool,
  PoolCount,
  Mappings,
  MappingCount,
}: Nat): Listing[] {
  const settings = phrase(
    Mode.toUpperCase(),
    Forwarding && 'with forwarding',
    StaticOnly && '(static mappings only)',
  );
  const addresses = Pool.map(({ Address, VrfID, TwiceNat }) => ({
    name: phrase('NAT address', Address, TwiceNat && '(twice NAT)'),
    value: phrase(inVrf(VrfID)),
  }));
  return [
    listing('NAT', 'NAT44', [{ name: 'NAT44', value: settings }]),
    listing('NAT', 'NAT pool', addresses, PoolCount),
    listing('NAT', 'NAT mappings', Mappings.map(mappingEntry), MappingCount),
  ];
}

function policerEntry({
  Name,
  Type,
  Unit,
  Rate,
  Burst,
  ExcessRate,
  ExcessBurst,
  Conform,
  Exceed,
  Violate,
}: Policer): Entry {
  const burstUnit = Unit === 'kbps' ? 'bytes' : 'ms';
  const parts = [
    `${Type} ${Rate} ${Unit}`,
    `burst ${Burst} ${burstUnit}`,
    ExcessRate > 0 && `excess ${ExcessRate} ${Unit}`,
    ExcessBurst > 0 && `excess burst ${ExcessBurst} ${burstUnit}`,
    `conform ${Conform}, exceed ${Exceed}, violate ${Violate}`,
  ];
  return { name: `policer ${Name}`, value: `(${parts.filter(Boolean).join(', ')})` };
}

function vppListings(vpp: GraphNode): Listing[] {
  const [nat, labels] = [natOf(vpp), labelTableOf(vpp)];
  return [
    ...(routingTablesOf(vpp) ?? []).map(routeListing),
    ...(labels ? [labelListing(labels)] : []),
    ...(nat ? natListings(nat) : []),
    listing('policers', 'Policers', policersOf(vpp).map(policerEntry), numberOf(vpp.Metadata.PolicerCount)),
  ];
}

function interfaceListings(port: GraphNode): Listing[] {
  const roles = natRolesOf(port).map((role) => ({ name: `NAT role ${role}`, value: '' }));
  const policies = abfPoliciesOf(port).map(({ Policy, Family, ACL, Priority, Paths }) => ({
    name: `ABF policy ${Policy}`,
    value: `(IPv${Family}, ACL ${ACL}, priority ${Priority}) ${hopsText(Paths)}`,
  }));
  const neighbours = staticNeighboursOf(port).map(({ Address, MAC }) => ({
    name: `static neighbour ${Address}`,
    value: `at ${MAC}`,
  }));
  return [
    listing('NAT', 'NAT roles', roles),
    listing('ABF', 'ABF', policies),
    listing(
      'static neighbours',
      'Static neighbours',
      neighbours,
      numberOf(port.Metadata.StaticNeighbourCount),
    ),
  ];
}

export function listingsOf(node: GraphNode): Listing[] {
  return node.Metadata.Type === 'vpp' ? vppListings(node) : interfaceListings(node);
}
