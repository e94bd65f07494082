import { z } from 'zod';

// What only a host can tell, and is asked of it for one path. `owner` is the ID of a VPP, namespace or host.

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
]);

const routeShape = z.object({
  /** `other` is a way of forwarding that is not modelled, such as MPLS. */
  action: z.enum(['forward', 'local', 'drop', 'other']),
  prefix: z.string().optional(),
  ifIndex: z.number().optional(),
  gateway: z.string().optional(),
  /** The address that a kernel would send from. */
  source: address.optional(),
  /** How many next hops share the traffic. The first is given. */
  ways: z.number().optional(),
});

export const replyShape = z.discriminatedUnion('kind', [
  routeShape.extend({ kind: z.literal('route') }),
  /** The nodes of VPP's graph that packets pass on an interface, other than those that every interface has. */
  z.object({ kind: z.literal('features'), in: z.array(z.string()), out: z.array(z.string()) }),
  z.object({ kind: z.literal('unknown'), reason: z.string() }),
]);

export type Question = z.infer<typeof questionShape>;
export type Route = z.infer<typeof routeShape>;
export type Reply = z.infer<typeof replyShape>;

/** It never rejects: what goes wrong is an `unknown` reply. */
export type Inquire = (question: Question) => Promise<Reply>;
