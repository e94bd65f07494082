import { z } from 'zod';
import { childId, type GraphNode, isBoundedJsonObject, type JsonObject } from '../../../plugin/index.js';
import { specShape } from '../models/spec.js';

// These schemas define what the probe puts in the graph, and how the rules and `explain` read it back.

/** The states are listed in the order of their enum numbers. */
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
  /** If any of several keys satisfies the dependency, this is a pattern that ends in `*`, or is absent. */
  Key: z.string().optional(),
  /** The keys of the values that match the dependency, whatever their state. */
  Matches: z.array(z.string()),
});

const revisionShape = z.object({
  State: z.enum(STATES),
  /** The transaction that produced this revision. */
  SinceTxn: z.number().optional(),
  /** True if values that depend on this one can be applied. */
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
  /** The index of a Linux link, as the agent reports it. */
  LinuxIfIndex: z.number().optional(),
  /** True if the value changed so recently that the seed may not have seen the change yet. */
  Recent: z.boolean().optional(),
  Transactions: z.array(touchShape).optional(),
  /** The earlier revisions, oldest first. */
  Earlier: z.array(revisionShape).optional(),
});

const agentShape = z.object({
  Endpoint: z.string().optional(),
  Version: z.string().optional(),
  /** The agent's microservice label. */
  Label: z.string().optional(),
  /** The key prefixes that the agent's descriptors handle. */
  KeyPrefixes: z.array(z.string()),
  /** The names of the agent's models, if it has reported them. */
  Models: z.array(z.string()).optional(),
  /** The agent's models that are not built in. */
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

/** Parsed metadata is cached by node, because nodes are immutable and a rule reads each one many times. */
const intents = new WeakMap<GraphNode, Intent | undefined>();
const agents = new WeakMap<GraphNode, AgentFacts | undefined>();

/** Returns undefined unless the node is a valid intent. */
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
