import { z } from 'zod';
import { childId, type GraphNode, isBoundedJsonObject, type JsonObject } from '../../../graph/index.js';
import { specShape } from '../models/spec.js';

// What the probe says in the graph, and how rules and `explain` read it back.

/** In the order of their numbers. */
export const STATES = [
  'NONEXISTENT',
  'MISSING',
  'UNIMPLEMENTED',
  'REMOVED',
  'CONFIGURED',
  'OBTAINED',
  'DISCOVERED',
  'PENDING',
  'INVALID',
  'FAILED',
  'RETRYING',
] as const;

export type State = (typeof STATES)[number];

export const MODELS = {
  interface: 'vpp.interfaces',
  bridgeDomain: 'vpp.l2.bridge-domain',
  crossConnect: 'vpp.l2.xconnect',
  linuxLink: 'linux.interfaces.interface',
};

const dependencyShape = z.object({
  Label: z.string(),
  /** Where any of several keys will do, it is a pattern that ends in `*`, or unknown. */
  Key: z.string().optional(),
  /** The values that fit, in whatever state. */
  Matches: z.array(z.string()),
});

const revisionShape = z.object({
  State: z.enum(STATES),
  /** The transaction that made it so. */
  SinceTxn: z.number().optional(),
  /** What depends on it can be applied. */
  Available: z.boolean(),
  Error: z.string().optional(),
  DependsOn: z.array(dependencyShape).optional(),
  /** The labels of the dependencies that the agent says it waits for. */
  Unmet: z.array(z.string()).optional(),
});

const touchShape = z.object({
  Txn: z.number(),
  At: z.string(),
  Type: z.string(),
  Operation: z.string().optional(),
  State: z.enum(STATES).optional(),
  Error: z.string().optional(),
});

const intentShape = revisionShape.extend({
  Key: z.string(),
  Model: z.string().optional(),
  LogicalName: z.string().optional(),
  DerivedFrom: z.string().optional(),
  Operation: z.string().optional(),
  InvalidFields: z.array(z.string()).optional(),
  Value: z.custom<JsonObject>(isBoundedJsonObject).optional(),
  /** For a Linux link, by the agent's own account. */
  LinuxIfIndex: z.number().optional(),
  /** It has changed so lately that the seed may not have seen that. */
  Recent: z.boolean().optional(),
  Transactions: z.array(touchShape).optional(),
  /** Oldest first. */
  Earlier: z.array(revisionShape).optional(),
});

const agentShape = z.object({
  Endpoint: z.string().optional(),
  Version: z.string().optional(),
  /** Its microservice label. */
  Label: z.string().optional(),
  /** Those that one of its descriptors takes. */
  KeyPrefixes: z.array(z.string()),
  /** The names of its models, if it has told them. */
  Models: z.array(z.string()).optional(),
  /** Those that are not built in. */
  FurtherModels: z.array(specShape).optional(),
  /** The seed's collectors, which decide what can be compared. */
  Collectors: z.array(z.string()),
});

export type Dependency = z.infer<typeof dependencyShape>;
export type Revision = z.infer<typeof revisionShape>;
export type Touch = z.infer<typeof touchShape>;
export type Intent = z.infer<typeof intentShape>;
export type AgentFacts = z.infer<typeof agentShape>;

export function isHealthy(state: State): boolean {
  return state === 'CONFIGURED' || state === 'OBTAINED' || state === 'DISCOVERED';
}

export function isGone(state: State): boolean {
  return state === 'NONEXISTENT' || state === 'REMOVED';
}

export function isExact({ Key }: Dependency): boolean {
  return Key !== undefined && !Key.endsWith('*');
}

export function intentId(agentId: string, key: string): string {
  return childId(agentId, 'intent', key);
}

/** Nodes are immutable, and a rule reads one many times. */
const intents = new WeakMap<GraphNode, Intent | undefined>();
const agents = new WeakMap<GraphNode, AgentFacts | undefined>();

/** Undefined for any other node. */
export function intentOf(node: GraphNode | undefined): Intent | undefined {
  if (node?.Metadata.Type !== 'intent') return undefined;
  if (!intents.has(node)) intents.set(node, intentShape.safeParse(node.Metadata).data);
  return intents.get(node);
}

export function agentFactsOf(node: GraphNode | undefined): AgentFacts | undefined {
  if (node?.Metadata.Type !== 'controlplane') return undefined;
  if (!agents.has(node)) agents.set(node, agentShape.safeParse(node.Metadata.Ligato).data);
  return agents.get(node);
}
