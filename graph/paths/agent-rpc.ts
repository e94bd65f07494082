import { z } from 'zod';
import { aclShape, MAX_PORT } from '../acls/model.js';
import { CHAIN_QUESTIONS, chainsShape } from './chain-rpc.js';

// The requests that a path trace sends to agents, and their replies. `owner` is the ID of a VPP, namespace or host.

const address = z.union([z.ipv4(), z.ipv6()]);
const port = z.int().min(0).max(MAX_PORT);

/** The spanning tree states of a Linux bridge's port, by the kernel's numbers. */
export const PORT_STATES = ['disabled', 'listening', 'learning', 'forwarding', 'blocking'] as const;

export const questionShape = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('route'),
    owner: z.string(),
    table: z.int().nonnegative(),
    address,
    /** A kernel's rules may choose a table by the source. Without `ifIndex` it is one of the owner's own addresses. */
    source: address.optional(),
    /** The link by which a kernel has received the packet. Only an agent that answers `stack` heeds this. */
    ifIndex: z.int().nonnegative().optional(),
    /** A kernel's rules may choose a table by these too. */
    protocol: z.int().min(0).max(255).optional(),
    sourcePort: port.optional(),
    port: port.optional(),
  }),
  ...CHAIN_QUESTIONS,
  z.object({ kind: z.literal('features'), owner: z.string(), ifIndex: z.int().nonnegative() }),
  /** The graph's ACLs can be half a minute old. */
  z.object({ kind: z.literal('acls'), owner: z.string(), ifIndex: z.int().nonnegative() }),
  z.object({ kind: z.literal('neighbour'), owner: z.string(), ifIndex: z.int().nonnegative(), address }),
  z.object({ kind: z.literal('linkLocal'), owner: z.string(), ifIndex: z.int().nonnegative() }),
  z.object({ kind: z.literal('bond'), owner: z.string(), ifIndex: z.int().nonnegative() }),
  z.object({ kind: z.literal('bridgePort'), owner: z.string(), ifIndex: z.int().nonnegative() }),
  /** Looks up the port for a MAC. `bridge` is a bridge domain's ID, or a Linux bridge's index. */
  z.object({ kind: z.literal('port'), owner: z.string(), bridge: z.int().nonnegative(), mac: z.string() }),
  /** Asks whether VPP answers ARP for another's address: by proxy ARP in a table, or by a bridge domain's ARP termination. */
  z.object({
    kind: z.literal('arp'),
    owner: z.string(),
    address,
    bridge: z.int().nonnegative().optional(),
  }),
  /** The graph has an interface's table for IPv6 only if it has such an address. */
  z.object({
    kind: z.literal('table'),
    owner: z.string(),
    ifIndex: z.int().nonnegative(),
    isIpv6: z.boolean(),
  }),
  /** Asks for the table of an interface's reverse-path check. */
  z.object({
    kind: z.literal('urpf'),
    owner: z.string(),
    ifIndex: z.int().nonnegative(),
    isInput: z.boolean(),
    isIpv6: z.boolean(),
  }),
  /** Has a seed read its VPP now. The reply comes after the server has committed what changed. */
  z.object({ kind: z.literal('refresh'), owner: z.string() }),
  /** Asks for a kernel's settings for one link and address family. */
  z.object({
    kind: z.literal('stack'),
    owner: z.string(),
    ifIndex: z.int().nonnegative(),
    isIpv6: z.boolean(),
  }),
  /** Asks what a kernel's firewall does with a packet. A field that is absent may have any value. */
  z.object({
    kind: z.literal('firewall'),
    owner: z.string(),
    /** The links by which the packet comes and goes. A packet of the kernel's own has no `inIndex`, and one for it no `outIndex`. */
    inIndex: z.int().nonnegative().optional(),
    outIndex: z.int().nonnegative().optional(),
    /** The Linux bridge that switches the packet from the one link to the other, if it is not routed. */
    bridgeIndex: z.int().nonnegative().optional(),
    source: address.optional(),
    destination: address,
    /** ICMP stands for an echo request or its reply, unless `icmpType` names a message of neighbour discovery. */
    protocol: z.int().nonnegative().optional(),
    icmpType: z.int().min(0).max(255).optional(),
    sourcePort: port.optional(),
    port: port.optional(),
    /** Connection tracking sees a reply as established, and any other packet as new. */
    isReply: z.boolean(),
  }),
]);

const routeShape = z.object({
  /** `other` is a way of forwarding that only the route's chains describe, such as MPLS or SRv6. */
  action: z.enum(['forward', 'local', 'drop', 'other']),
  prefix: z.string().optional(),
  ifIndex: z.number().optional(),
  gateway: z.string().optional(),
  /** The address that a kernel would send from. */
  source: address.optional(),
  /** The number of next hops that share the traffic. The other fields describe the first. */
  ways: z.number().optional(),
  /** The MTU that a kernel's route sets, or that the kernel has learned for the destination. */
  mtu: z.number().optional(),
  /** True if there is no route at all, as opposed to one that drops. */
  isMissing: z.boolean().optional(),
  /** True if a kernel's `rp_filter` refuses the packet, or it has a martian source. */
  refusesSource: z.boolean().optional(),
  /** The table in which the look-up ended, if that is not the one that was asked. */
  table: z.number().optional(),
  /** True if the route drops because it demands a host route or an attached route to its gateway. */
  isConstrained: z.boolean().optional(),
  /** The interfaces that VPP's reverse-path checks accept. Backup paths count, and a look-up in another table does not. */
  reversePath: z.array(z.number()).optional(),
  /** The next hops after the first. */
  others: z.array(z.object({ ifIndex: z.number().optional(), gateway: z.string().optional() })).optional(),
});

export const replyShape = z.discriminatedUnion('kind', [
  routeShape.extend({ kind: z.literal('route') }),
  chainsShape,
  /** The nodes of VPP's graph that packets pass on an interface, other than those that every interface has. */
  z.object({
    kind: z.literal('features'),
    in: z.array(z.string()),
    out: z.array(z.string()),
    /** All nodes of each arc that has any, in their order. An agent of release 0.1.0 does not give these. */
    arcs: z.record(z.string(), z.array(z.string())).optional(),
    /** The bridging that is on for frames from this port, such as `LEARN` and `FLOOD`. */
    bridging: z.array(z.string()).optional(),
  }),
  z.object({ kind: z.literal('table'), table: z.number() }),
  /** There is no `table` if the check uses the interface's own. */
  z.object({ kind: z.literal('urpf'), table: z.number().optional() }),
  z.object({ kind: z.literal('acls'), input: z.array(aclShape), output: z.array(aclShape) }),
  /** The `neighbour` and `port` replies are empty if the table has no such entry. */
  z.object({
    kind: z.literal('neighbour'),
    mac: z.string().optional(),
    isStatic: z.boolean().optional(),
    /** True if a kernel's last attempt to resolve the address got no answer. */
    hasFailed: z.boolean().optional(),
    /** True if a kernel is asking for the address now, or gave up a moment ago. */
    isAsking: z.boolean().optional(),
    /** True if a kernel uses no ARP or neighbour discovery on this link. */
    isUnneeded: z.boolean().optional(),
  }),
  z.object({
    kind: z.literal('port'),
    ifIndex: z.number().optional(),
    isStatic: z.boolean().optional(),
    isFilter: z.boolean().optional(),
    /** True if a Linux bridge takes the MAC for one of its own. */
    isLocal: z.boolean().optional(),
  }),
  /** There is no `address` while IPv6 is not enabled on the interface. */
  z.object({ kind: z.literal('linkLocal'), address: address.optional() }),
  /** An active-backup bond uses only the first of its `active` members. */
  z.object({ kind: z.literal('bond'), active: z.array(z.number()) }),
  z.object({
    kind: z.literal('bridgePort'),
    state: z.enum(PORT_STATES),
    learns: z.boolean(),
    floods: z.boolean(),
    floodsBroadcast: z.boolean(),
    isLocked: z.boolean(),
  }),
  /** ARP termination answers with `mac`, and proxy ARP with the MAC of the interface that was asked. */
  z.object({ kind: z.literal('arp'), answers: z.boolean(), mac: z.string().optional() }),
  z.object({ kind: z.literal('refresh'), hasChanged: z.boolean() }),
  z.object({
    kind: z.literal('stack'),
    /** True if it forwards the packets that come in by this link. */
    forwards: z.boolean(),
    /** True if IPv6 is turned off on this link. */
    isDisabled: z.boolean(),
    /** True if it answers ARP on this link for addresses that it routes elsewhere. */
    proxiesArp: z.boolean(),
    /** True if it answers ARP on this link for the addresses of its other links too. */
    answersForAllLinks: z.boolean(),
    ignoresEcho: z.boolean(),
    ignoresArp: z.boolean().optional(),
    /** The TTL or hop limit of the packets that it sends. */
    ttl: z.number().optional(),
  }),
  z.object({
    kind: z.literal('firewall'),
    /** With `none`, no rule or policy is on the packet's way. With `translate`, a NAT rule matches the packet or may do so. */
    action: z.enum(['none', 'accept', 'drop', 'translate', 'unknown']),
    /** A clause that names the deciding rule or policy, such as "the policy of chain INPUT in table filter is drop". */
    reason: z.string().optional(),
  }),
  z.object({ kind: z.literal('unknown'), reason: z.string() }),
]);

export type Question = z.infer<typeof questionShape>;
export type Route = z.infer<typeof routeShape>;
export type Reply = z.infer<typeof replyShape>;

/** Sends a question to an agent. It never rejects: a failure gives an `unknown` reply. */
export type Inquire = (question: Question) => Promise<Reply>;
