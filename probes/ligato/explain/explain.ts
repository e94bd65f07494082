import {
  type AgentFacts,
  agentFactsOf,
  type Intent,
  intentOf,
  isGone,
  MODELS,
} from '../../../graph/control-planes/ligato/intent/intent.js';
import { INTERFACE_PREFIX } from '../../../graph/control-planes/ligato/intent/tags.js';
import { splitLabel } from '../../../graph/control-planes/ligato/models/registry.js';
import { type AgentContext, realOf } from '../../../graph/control-planes/ligato/rules/drift.js';
import {
  abridged,
  type GraphNode,
  type GraphReader,
  NameError,
  nameOf,
  suggestion,
  Traversal,
} from '../../../graph/index.js';
import { explainKey } from './explain-key.js';
import type { Explanation } from './explanation.js';

export interface ExplainOptions {
  /** The name of the agent's VPP, pod, namespace or host, or its microservice label. */
  readonly vpp?: string | undefined;
  /** If set, the value is explained as it was after this transaction. */
  readonly txn?: number | undefined;
}

const MOST_NAMED = 10;

function namesOf({ graph, agentNode, agent }: AgentContext): string[] {
  const holders = [agentNode, ...graph.owners(agentNode)];
  const [, vpp] = holders;
  return [
    ...holders.flatMap((each) => [
      each.ID,
      nameOf(each),
      nameOf(graph.pod(each) ?? each),
      graph.title(each),
      graph.label(each),
    ]),
    ...(vpp ? [`${agentNode.Host}/${graph.title(vpp)}`] : []),
    ...[agent.Label ?? []].flat(),
  ];
}

function choices(agents: readonly AgentContext[]): string {
  const names = agents.map(({ graph, agentNode }) => {
    const owner = graph.owner(agentNode);
    return owner?.Metadata.Type === 'vpp'
      ? `${agentNode.Host}/${graph.title(owner)}`
      : graph.label(agentNode);
  });
  return abridged(names.sort(), MOST_NAMED);
}

/** Matches the part before the name in a key of the usual form, `CLASS/MODULE/VERSION/TYPE/NAME`. */
const USUAL_PREFIX = /^(?:[^/]+\/){2,3}v\d[^/]*\/[^/]+\//;

/** A value of an unknown model has no logical name in the graph. Its name is what follows its key's prefix. */
function logicalNameOf(
  { Key, LogicalName, Model, DerivedFrom }: Intent,
  agent: AgentFacts,
): string | undefined {
  if (Model !== undefined || DerivedFrom !== undefined) return LogicalName;
  const [watched] = agent.KeyPrefixes.filter((each) => each.endsWith('/') && Key.startsWith(each)).sort(
    (a, b) => b.length - a.length,
  );
  const prefix = watched ?? USUAL_PREFIX.exec(Key)?.[0];
  return LogicalName ?? (prefix === undefined ? undefined : Key.slice(prefix.length) || undefined);
}

/**
 * Returns the keys that a text refers to in one agent. It tries the text as a key, then as a logical name, then as the
 * name of a VPP interface.
 */
function keysCalled(text: string, { graph, agentNode, agent }: AgentContext): string[] {
  const values = graph.children(agentNode).flatMap((node): [GraphNode, Intent][] => {
    const intent = intentOf(node);
    return intent ? [[node, intent]] : [];
  });
  const lookUps = [
    (_node: GraphNode, { Key }: Intent): boolean => Key === text,
    (_node: GraphNode, intent: Intent): boolean => logicalNameOf(intent, agent) === text,
    (node: GraphNode): boolean => realOf(node, graph)?.Metadata.Name === text,
  ];
  const found =
    lookUps.map((fits) => values.filter((each) => fits(...each))).find((some) => some.length > 0) ?? [];
  const rank = ({ Model, State }: Intent): number =>
    2 * Number(isGone(State)) + Number(Model !== MODELS.interface);
  return found
    .map(([, intent]) => intent)
    .sort((a, b) => rank(a) - rank(b))
    .map(({ Key }) => Key);
}

function agentsIn(reader: GraphReader, vpp: string | undefined): AgentContext[] {
  const graph = new Traversal(reader);
  const all = graph.find('Type', 'controlplane').flatMap((agentNode) => {
    const agent = agentFactsOf(agentNode);
    return agent ? { graph, agentNode, agent } : [];
  });
  if (all.length === 0)
    throw new NameError(
      'no ligato agent is watched; give an agent or a seed --ligato URL, and see `vppscope status`',
    );
  const chosen = all.filter((each) => vpp === undefined || namesOf(each).includes(vpp));
  if (chosen.length === 0)
    throw new NameError(`no ligato agent is watched in ${vpp ?? ''}; there are ${choices(all)}`);
  return chosen;
}

function checkTxn(txn: number | undefined, { graph, agentNode }: AgentContext): void {
  if (txn === undefined) return;
  const last = graph
    .children(agentNode)
    .reduce((most, node) => Math.max(most, intentOf(node)?.Transactions?.at(-1)?.Txn ?? -1), -1);
  if (txn > last)
    throw new NameError(
      last < 0
        ? 'the agent records no transactions'
        : `there is no transaction ${txn}; the last that touched a value is ${last}`,
    );
}

/** Treats the name as an interface's, unless the agent has other plugins and none for VPP interfaces. */
function explainUnknownName(name: string, context: AgentContext, txn: number | undefined): Explanation {
  const { graph, agentNode, agent } = context;
  const names = graph.children(agentNode).flatMap((node) => {
    const intent = intentOf(node);
    return (intent && logicalNameOf(intent, agent)) ?? [];
  });
  const reason = `No value is called ${name}${(names.length > 0 && suggestion(name, names)) || '.'}`;
  const asInterface = explainKey(INTERFACE_PREFIX + name, context, { txn });
  if (asInterface.PrefixWatched !== false || agent.KeyPrefixes.length === 0)
    return { ...asInterface, Reasons: [reason, ...asInterface.Reasons] };
  return {
    ...asInterface,
    Key: name,
    Model: undefined,
    ModelRegistered: undefined,
    Reasons: [reason, `The agent takes keys under ${abridged(agent.KeyPrefixes, MOST_NAMED)}.`],
    Remedies: ['Give the whole key, to learn why the agent has not seen it.'],
  };
}

/**
 * Returns an explanation for each value that the text refers to. Throws a `NameError` unless the text and options
 * select exactly one agent.
 */
export function explain(text: string, reader: GraphReader, { vpp, txn }: ExplainOptions = {}): Explanation[] {
  const { label, key } = splitLabel(text.trim());
  const agents = agentsIn(reader, vpp);
  const narrowed = (
    some: readonly AgentContext[],
    fits: (agent: AgentContext) => boolean,
  ): readonly AgentContext[] => {
    const fitting = some.filter(fits);
    return fitting.length > 0 ? fitting : some;
  };
  const labelled = narrowed(agents, ({ agent }) => label !== undefined && agent.Label === label);
  const candidates = narrowed(labelled, (each) => keysCalled(key, each).length > 0);
  const [context, another] = candidates;
  if (!context || another) throw new NameError(`say which agent with --vpp: ${choices(candidates)}`);
  checkTxn(txn, context);
  const keys = keysCalled(key, context);
  const isKey = label !== undefined || key.split('/').length > 3;
  if (keys.length > 0 || isKey)
    return (keys.length > 0 ? keys : [key]).map((each) => explainKey(each, context, { label, txn }));
  return [explainUnknownName(key, context, txn)];
}
