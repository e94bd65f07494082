import { z } from 'zod';
import { canonicalAddress } from '../util/addresses.js';
import type { GraphNode } from './elements.js';
import { typedFacts } from './typed-facts.js';

// The metadata of a VPP that uses cnat, as Calico's does. Metadata that does not fit its shape reads as absent.

const address = z.string().refine((text) => canonicalAddress(text) === text);
const count = z.int().nonnegative();

const backendShape = z.object({
  Address: address,
  /** Without one, the packet keeps its port. */
  Port: count.optional(),
  /** The packet is forwarded as it is, for direct server return. */
  IsDirect: z.literal(true).optional(),
});

const translationShape = z.object({
  Address: address,
  Protocol: count,
  Port: count,
  /** The list is cut if it is shorter than its count. */
  Backends: z.array(backendShape),
  BackendCount: count,
});

const sourceNatShape = z.object({
  /** At most one for each address family. */
  Addresses: z.array(address),
  /** Packets to these prefixes keep their source. */
  Excluded: z.array(z.string()),
  /** There are more prefixes than these, or other tables have policies of their own. */
  IsPartial: z.literal(true).optional(),
  /** Some interface is marked as a pod's or the host's. Only the policy `k8s` uses that, and VPP does not name its policy. */
  IsForKubernetes: z.literal(true).optional(),
});

const cnatShape = z.object({
  /** The list is cut if it is shorter than its count. */
  Translations: z.array(translationShape),
  TranslationCount: count,
  SourceNAT: sourceNatShape.optional(),
  /** The tables that route what is for VPP's own addresses, and that VPP does not serve. */
  Punt: z.array(z.object({ Family: z.literal([4, 6]), Table: count })),
  /** VPP has its ping plugin, so it does not punt echo requests. */
  AnswersEcho: z.boolean(),
  /** The plugin that holds Calico's network policy. */
  PolicyPlugin: z.string().optional(),
});

/** `snat4` and `snat6` mark an interface whose packets to the outside get cnat's address. */
const rolesShape = z.array(z.enum(['snat4', 'snat6', 'pod', 'host']));

export type Cnat = z.infer<typeof cnatShape>;
export type CnatTranslation = z.infer<typeof translationShape>;
export type CnatBackend = z.infer<typeof backendShape>;
export type SourceNat = z.infer<typeof sourceNatShape>;
export type CnatRole = z.infer<typeof rolesShape>[number];

const parsed = typedFacts(({ Metadata }) => ({ cnat: cnatShape.safeParse(Metadata.CNAT).data }));

/** Undefined if cnat is not in use, or is not read. */
export const cnatOf = (vpp: GraphNode): Cnat | undefined =>
  vpp.Metadata.CNAT === undefined ? undefined : parsed(vpp).cnat;

export const cnatRolesOf = (port: GraphNode): CnatRole[] =>
  rolesShape.safeParse(port.Metadata.CNATRoles).data ?? [];
