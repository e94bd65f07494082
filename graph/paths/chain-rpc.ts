import { z } from 'zod';

// VPP's forwarding chains, as an agent reports them. A chain is what one bucket of a FIB entry does to a packet.

export const MAX_LABEL = 0xfffff;

const address = z.union([z.ipv4(), z.ipv6()]);
const count = z.int().nonnegative();
const payload = z.enum(['ip4', 'ip6', 'mpls']);

const pushShape = z.object({
  action: z.literal('push'),
  /** The outermost label comes first. */
  labels: z.array(z.object({ value: count, ttl: count })),
  /** True if the innermost label takes the TTL of what it is put on. */
  isUniform: z.boolean(),
});

const sendShape = z.object({
  /** The chain goes on after this only if the interface is a tunnel. */
  action: z.literal('send'),
  payload,
  ifIndex: count,
  gateway: address.optional(),
  /** The interface's MTU for MPLS. */
  mtu: count.optional(),
});

const policyShape = z.object({
  action: z.literal('policy'),
  bsid: z.ipv6(),
  segments: z.array(z.ipv6()).min(1),
  isEncap: z.boolean(),
  /** The table in which the outer packet is looked up, its source and its hop limit. */
  table: count,
  source: z.ipv6(),
  ttl: count,
});

const sidShape = z.object({
  action: z.literal('sid'),
  decapsulates: z.boolean(),
  /** The SID's behaviour, such as `End.DT4`. It and the rest are known only to an agent that may list local SIDs. */
  behaviour: z.string().optional(),
  hasPsp: z.boolean().optional(),
  table: count.optional(),
  ifIndex: count.optional(),
  gateway: address.optional(),
});

const stepShape = z.discriminatedUnion('action', [
  pushShape,
  sendShape,
  policyShape,
  sidShape,
  /** Takes what was beneath the last label for an IP packet. */
  z.object({ action: z.literal('expose'), payload, isUniform: z.boolean() }),
  /** Without `table`, it is that of the interface by which the packet came in. */
  z.object({ action: z.literal('lookup'), payload: payload.optional(), table: count.optional() }),
  /** Treats the packet as if this interface had received it. */
  z.object({ action: z.literal('receive'), payload, ifIndex: count }),
  z.object({ action: z.literal('local') }),
  /** A `reason` is a clause that can follow "since". `port` names the interface of the entry's path, if that is down. */
  z.object({ action: z.literal('drop'), reason: z.string().optional(), port: z.string().optional() }),
  z.object({ action: z.literal('other'), reason: z.string() }),
]);

export const CHAIN_QUESTIONS = [
  /** Asks for the chains of the route that has exactly this prefix. */
  z.object({
    kind: z.literal('chains'),
    owner: z.string(),
    table: count,
    prefix: z.union([z.cidrv4(), z.cidrv6()]),
  }),
  z.object({
    kind: z.literal('label'),
    owner: z.string(),
    table: count,
    label: count.max(MAX_LABEL),
    /** The end-of-stack bit. */
    isBottom: z.boolean(),
  }),
] as const;

export const chainsShape = z.object({
  kind: z.literal('chains'),
  /** The first few of the different chains. */
  chains: z.array(z.array(stepShape)),
  /** The number of different chains, which is 0 if there is no such entry. */
  ways: count,
  /** True if the label has an entry with the other end-of-stack bit. */
  hasOtherBit: z.boolean().optional(),
});

export type Step = z.infer<typeof stepShape>;
export type StepOf<Action extends Step['action']> = Extract<Step, { action: Action }>;
export type Payload = z.infer<typeof payload>;
export type Chains = z.infer<typeof chainsShape>;
