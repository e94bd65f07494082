import { z } from 'zod';
import { aclShape } from '../acls/model.js';

// The requests that a path trace sends to agents, and their replies. `owner` is the ID of a VPP, namespace or host.

const address = z.union([z.ipv4(), z.ipv6()]);

export const questionShape = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('route'),
    owner: z.string(),
    table: z.int().nonnegative(),
    address,
    /** One of the owner's own addresses, which a kernel's rules may choose a table by. */
    source: address.optional(),
  }),
  z.object({ kind: z.literal('features'), owner: z.string(), ifIndex: z.int().nonnegative() }),
  /** The graph's ACLs can be half a minute old. */
  z.object({ kind: z.literal('acls'), owner: z.string(), ifIndex: z.int().nonnegative() }),
  z.object({ kind: z.literal('neighbour'), owner: z.string(), ifIndex: z.int().nonnegative(), address }),
  /** Looks up the port for a MAC in a bridge domain's L2 FIB. */
  z.object({ kind: z.literal('port'), owner: z.string(), bridge: z.int().nonnegative(), mac: z.string() }),
]);

const routeShape = z.object({
  /** `other` is a way of forwarding that is not modelled, such as MPLS. */
  action: z.enum(['forward', 'local', 'drop', 'other']),
  prefix: z.string().optional(),
  ifIndex: z.number().optional(),
  gateway: z.string().optional(),
  /** The address that a kernel would send from. */
  source: address.optional(),
  /** The number of next hops that share the traffic. The other fields describe the first. */
  ways: z.number().optional(),
});

export const replyShape = z.discriminatedUnion('kind', [
  routeShape.extend({ kind: z.literal('route') }),
  /** The nodes of VPP's graph that packets pass on an interface, other than those that every interface has. */
  z.object({ kind: z.literal('features'), in: z.array(z.string()), out: z.array(z.string()) }),
  z.object({ kind: z.literal('acls'), input: z.array(aclShape), output: z.array(aclShape) }),
  /** The `neighbour` and `port` replies are empty if the table has no such entry. */
  z.object({ kind: z.literal('neighbour'), mac: z.string().optional() }),
  z.object({ kind: z.literal('port'), ifIndex: z.number().optional() }),
  z.object({ kind: z.literal('unknown'), reason: z.string() }),
]);

export type Question = z.infer<typeof questionShape>;
export type Route = z.infer<typeof routeShape>;
export type Reply = z.infer<typeof replyShape>;

/** Sends a question to an agent. It never rejects: a failure gives an `unknown` reply. */
export type Inquire = (question: Question) => Promise<Reply>;
