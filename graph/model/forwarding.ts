import { z } from 'zod';
import { canonicalAddress } from '../util/addresses.js';
import { type Json, leavesOf, member, numberOf } from '../util/json.js';
import type { GraphNode } from './elements.js';

// The metadata that holds a VPP's forwarding state. Metadata that does not fit its shape reads as absent.

const address = z.string().refine((text) => canonicalAddress(text) === text);
const count = z.int().nonnegative();

export const nextHopShape = z.object({
  /** `lookup` continues in the table `Table`. `other` is any other way of forwarding, such as MPLS or SRv6. */
  Action: z.enum(['forward', 'local', 'drop', 'lookup', 'other']),
  /** The interface's name. A recursive next hop has none, and is resolved in `Table`. */
  Interface: z.string().optional(),
  Gateway: address.optional(),
  Table: count.optional(),
  /** A next hop is used only if none with a lower preference can be. The default is 0. */
  Preference: count.optional(),
  /** The labels that it pushes, outermost first. */
  Labels: z.array(count).optional(),
  /** The binding SID of the SRv6 policy that it steers to. */
  Policy: address.optional(),
  /** The route's prefix is a local SID, or the binding SID of a policy. */
  IsSid: z.literal(true).optional(),
  /** The segment lists of the policy whose binding SID the prefix is. */
  Segments: z.array(z.array(address)).optional(),
});

const labelTableShape = z.object({
  /** The table is not read, since it or the FIB is too large. */
  IsPartial: z.literal(true).optional(),
  /** `IsBottom` is the end-of-stack bit. The reserved labels are left out. */
  Labels: z.array(z.object({ Label: count, IsBottom: z.boolean(), Paths: z.array(nextHopShape) })),
});

const tableShape = z.object({
  Table: count,
  Family: z.literal([4, 6]),
  /** The number of entries in the table, including those that VPP adds by itself, but for neighbours. */
  Count: count.optional(),
  /** `Count` is from a summary, which cannot tell neighbours from host routes. */
  CountsNeighbours: z.literal(true).optional(),
  /** The table is too large to read, so `Routes` holds only its default route. */
  IsPartial: z.literal(true).optional(),
  /** Connected subnets, own addresses, neighbours and VPP's built-in entries are left out. */
  Routes: z.array(z.object({ Prefix: z.string(), Paths: z.array(nextHopShape) })),
});

const mappingShape = z.object({
  External: address,
  /** A mapping with no protocol covers the whole address. */
  Protocol: count.optional(),
  ExternalPort: count.optional(),
  /** A load-balancing mapping has several. An identity mapping has the external address and port. */
  Locals: z.array(z.object({ Address: address, Port: count.optional(), VrfID: count.optional() })),
  TwiceNat: z.literal(true).optional(),
  /** The source is translated too, but only if the packet would otherwise go back to its sender. */
  SelfTwiceNat: z.literal(true).optional(),
  OutToInOnly: z.literal(true).optional(),
});

const natShape = z.object({
  Mode: z.enum(['ed', 'ei']),
  /** Packets that match no session or mapping pass untranslated. */
  Forwarding: z.boolean(),
  StaticOnly: z.literal(true).optional(),
  /** The two lists are cut if they are shorter than their counts. */
  Pool: z.array(
    z.object({ Address: address, VrfID: count.optional(), TwiceNat: z.literal(true).optional() }),
  ),
  PoolCount: count,
  Mappings: z.array(mappingShape),
  MappingCount: count,
});

const natRolesShape = z.array(z.enum(['inside', 'outside', 'output']));

const policerAction = z.enum(['transmit', 'mark', 'drop']);

const policerShape = z.object({
  Name: z.string(),
  /** VPP's name for the algorithm, such as `1r2c`. */
  Type: z.string(),
  /** With `kbps` the bursts are in bytes, and with `pps` in milliseconds. */
  Unit: z.enum(['kbps', 'pps']),
  Rate: count,
  Burst: count,
  ExcessRate: count,
  ExcessBurst: count,
  /** The size of the largest packet that can conform, in bytes, if VPP's token bucket sets one. */
  LargestConforming: count.optional(),
  /** VPP's arithmetic overflows with so small a bucket: it takes a packet's size modulo this before it compares. */
  SizeModulus: count.optional(),
  Conform: policerAction,
  Exceed: policerAction,
  Violate: policerAction,
});

const policiesShape = z.array(
  z.object({
    Policy: count,
    /** The lowest comes first. */
    Priority: count,
    Family: z.literal([4, 6]),
    /** The index of the ACL that selects the packets. */
    ACL: count,
    Paths: z.array(nextHopShape),
  }),
);

const neighboursShape = z.array(z.object({ Address: address, MAC: z.string() }));

export type NextHop = z.infer<typeof nextHopShape>;
export type RoutingTable = z.infer<typeof tableShape>;
export type LabelTable = z.infer<typeof labelTableShape>;
export type Nat = z.infer<typeof natShape>;
export type NatMapping = z.infer<typeof mappingShape>;
export type NatRole = z.infer<typeof natRolesShape>[number];
export type Policer = z.infer<typeof policerShape>;
export type AbfPolicy = z.infer<typeof policiesShape>[number];
export type Neighbour = z.infer<typeof neighboursShape>[number];

function parser<Parsed>(shape: z.ZodType<Parsed>): (value: Json | undefined) => Parsed | undefined {
  return (value) => (value === undefined ? undefined : shape.safeParse(value).data);
}

const parse = {
  tables: parser(z.array(tableShape)),
  labels: parser(labelTableShape),
  nat: parser(natShape),
  natRoles: parser(natRolesShape),
  policers: parser(z.array(policerShape)),
  policies: parser(policiesShape),
  neighbours: parser(neighboursShape),
};

/** Undefined if the VPP's routes are not read. */
export const routingTablesOf = (vpp: GraphNode): RoutingTable[] | undefined => parse.tables(vpp.Metadata.FIB);

/** The VPP's routing tables if any next hop has one of these fields, and otherwise none. That case costs no parsing. */
export function routingTablesWith(vpp: GraphNode, ...fields: (keyof NextHop)[]): RoutingTable[] {
  const hasField = (hop: Json): boolean => fields.some((field) => member(hop, field) !== undefined);
  const isUsed = leavesOf(vpp.Metadata.FIB).some((table) =>
    leavesOf(member(table, 'Routes')).some((route) => leavesOf(member(route, 'Paths')).some(hasField)),
  );
  return (isUsed ? routingTablesOf(vpp) : undefined) ?? [];
}

/** MPLS table 0. It is undefined if the VPP has no MPLS table, or its routes are not read. */
export const labelTableOf = (vpp: GraphNode): LabelTable | undefined => parse.labels(vpp.Metadata.MPLS);

export function labelsText(labels: readonly number[]): string {
  return `label${labels.length === 1 ? '' : 's'} ${labels.join(' ')}`;
}

/** Undefined if NAT44 is not enabled, or is not read. */
export const natOf = (vpp: GraphNode): Nat | undefined => parse.nat(vpp.Metadata.NAT44);

export const natRolesOf = (port: GraphNode): NatRole[] => parse.natRoles(port.Metadata.NATRoles) ?? [];

export const policersOf = (vpp: GraphNode): Policer[] => parse.policers(vpp.Metadata.Policers) ?? [];

export const abfPoliciesOf = (port: GraphNode): AbfPolicy[] => parse.policies(port.Metadata.ABF) ?? [];

export const staticNeighboursOf = (port: GraphNode): Neighbour[] =>
  parse.neighbours(port.Metadata.StaticNeighbours) ?? [];

export const learnedNeighboursOf = (port: GraphNode): Neighbour[] =>
  parse.neighbours(member(port.Metadata.Evidence, 'LearnedNeighbours')) ?? [];

/** The table in which an interface's packets of this address's family are looked up. */
export function tableOf({ Metadata: { VrfID, VrfIDv6 } }: GraphNode, address: string): number {
  return numberOf(address.includes(':') ? VrfIDv6 : VrfID) ?? 0;
}
