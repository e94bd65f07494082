import { z } from 'zod';
import { compareText } from './elements.js';
import { jsonObjectShape } from './snapshot-json.js';

/** Worst first. */
export const SEVERITIES = ['error', 'warning', 'info'] as const;

const texts = z.array(z.string()).readonly();

const placed = {
  ID: z.string(),
  Nodes: texts,
  /** The name of each of `Nodes`, as `owner/name`. */
  Names: texts,
  /** The IDs of the VPPs, namespaces, pods and hosts that hold `Nodes`. */
  Owners: texts,
};

export const chainShape = z.object({
  ...placed,
  State: z.enum(['UP', 'DOWN', 'DANGLING']),
  /** Hop N leads from node N to the next. In a ring the last leads back to the first. */
  Hops: z.array(z.object({ Type: z.string(), VNI: z.number().optional() })).readonly(),
  /** The pods or namespaces at its ends. */
  Workloads: texts,
  /** Where the chain is down: at a hop, or else at an end node that has no peer. */
  Down: z.object({ Hop: z.number().optional(), Node: z.string(), Reason: z.string() }).optional(),
  Ring: z.literal(true).optional(),
  Stale: z.literal(true).optional(),
});

export const findingShape = z.object({
  ...placed,
  Code: z.string(),
  Severity: z.enum(SEVERITIES),
  Message: z.string(),
  /** Advice, and then each of `Commands` on a line of its own. */
  Remedy: z.string(),
  /** `On` names the VPP or namespace to run it in. */
  Commands: z.array(z.object({ On: z.string(), Host: z.string(), Command: z.string() })).readonly(),
  /** The affected pods or namespaces, by name and by ID. */
  Affects: texts,
  AffectedNodes: texts,
  /** The members of `Nodes` that traffic cannot pass. */
  Breaks: texts,
  Since: z.number(),
  /** When the finding's evidence was last reported. This is set only while that evidence is stale or expired. */
  LastSeen: z.number().optional(),
});

/** A mute silences the findings that have its code, and that its query returns or whose nodes it returns. */
export const muteShape = z.object({
  ID: z.string(),
  Code: z.string().optional(),
  Query: z.string().optional(),
  Params: jsonObjectShape.optional(),
  Reason: z.string().optional(),
  Until: z.number(),
});

export type Severity = (typeof SEVERITIES)[number];
export type Chain = Readonly<z.infer<typeof chainShape>>;
export type Finding = Readonly<z.infer<typeof findingShape>>;
export type Mute = Readonly<z.infer<typeof muteShape>>;

export type CollectionName = 'chains' | 'findings';

/** A returned list is never modified afterwards. */
export interface Collections {
  /** Returns the chains, sorted by name. */
  chains(): readonly Chain[];
  /** Returns the findings, worst first. */
  findings(): readonly Finding[];
}

export const NO_COLLECTIONS: Collections = { chains: () => [], findings: () => [] };

export function byNames(a: Chain | Finding, b: Chain | Finding): number {
  return compareText(a.Names[0] ?? '', b.Names[0] ?? '') || compareText(a.ID, b.ID);
}

export function worstFirst(a: Finding, b: Finding): number {
  const rank = ({ Severity }: Finding): number => SEVERITIES.indexOf(Severity);
  return rank(a) - rank(b) || compareText(a.Code, b.Code) || byNames(a, b);
}

/** The IDs of the nodes from which a query reaches a chain or finding: its own nodes and their owners. */
export function placesOf({ Nodes, Owners }: Chain | Finding): string[] {
  return [...Nodes, ...Owners];
}
