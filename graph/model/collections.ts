import { z } from 'zod';
import { compareText } from './elements.js';
import { jsonObjectShape } from './snapshot-json.js';

/** Worst first. */
export const SEVERITIES = ['error', 'warning', 'info'] as const;

const texts = z.array(z.string()).readonly();

const placed = {
  ID: z.string(),
  Nodes: texts,
  /** Each of `Nodes`, as `owner/name`. */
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
  /** Where it is down: a hop, or else the node at an end that leads nowhere. */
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
  /** Pods or namespaces, by name and by ID. */
  Affects: texts,
  AffectedNodes: texts,
  /** Those of `Nodes` that no traffic gets past. */
  Breaks: texts,
  Since: z.number(),
  /** It is set while the finding's evidence is stale or has expired, to the time when that went silent. */
  LastSeen: z.number().optional(),
});

/** It silences the findings that have its code, and that its query gives or names. */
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

/** A list, once given, does not change. */
export interface Collections {
  /** By their names. */
  chains(): readonly Chain[];
  /** Worst first. */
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

/** The nodes that lead to it in a query: its own, and their owners. */
export function placesOf({ Nodes, Owners }: Chain | Finding): string[] {
  return [...Nodes, ...Owners];
}
