import {
  type AgentFacts,
  type Intent,
  intentId,
  isExact,
  MODELS,
} from '../../graph/control-planes/ligato/intent/intent.js';
import type { ModelRegistry } from '../../graph/control-planes/ligato/models/registry.js';
import { childId, type EdgeFact, edgeId, type Facts, type NodeFact, ownership } from '../../graph/index.js';
import type { HeldValue } from './scheduler/reader.js';
import { ABSENT } from './scheduler/timelines.js';

const MAX_VALUE_LENGTH = 16_384;

export interface AgentPlace {
  readonly ownerId: string;
  /** The agent's name, which is unique within its owner. */
  readonly name: string;
}

export interface Description {
  readonly agent: AgentFacts;
  readonly values: readonly HeldValue[];
  readonly models: ModelRegistry;
  /** Only these models' values are published, because only for them is it known which fields are secret. */
  readonly knownModels: ReadonlySet<string>;
  readonly isRecent: (key: string) => boolean;
}

function edge(RelationType: string, parent: string, child: string, Label?: string): EdgeFact {
  return {
    id: edgeId(RelationType, parent, child),
    parent,
    child,
    metadata: { RelationType, Directed: true, Label },
  };
}

function intentFrom(held: HeldValue, { models, knownModels, isRecent }: Description): Intent {
  const model = held.DerivedFrom === undefined ? models.modelOf(held.Key) : undefined;
  const isShown =
    model && knownModels.has(model.name) && JSON.stringify(held.Value ?? {}).length <= MAX_VALUE_LENGTH;
  const published: HeldValue = {
    ...held,
    SwIfIndex: undefined,
    Model: (model ?? models.modelOf(held.DerivedFrom ?? ''))?.name,
    LogicalName: (model && held.Key.slice(model.prefix.length)) || undefined,
    Value: isShown ? held.Value : undefined,
    Recent: (model?.name === MODELS.bridgeDomain && isRecent(held.Key)) || undefined,
  };
  return published;
}

/** A key that something depends on gets a node even if the agent has no such value. */
export function factsOf({ ownerId, name }: AgentPlace, description: Description): Facts {
  const agentId = childId(ownerId, 'controlplane', name);
  const values = new Map(description.values.map((value) => [value.Key, value]));
  const edges = [ownership(ownerId, agentId)];
  for (const { Key, DependsOn = [], DerivedFrom } of description.values) {
    const id = intentId(agentId, Key);
    if (DerivedFrom !== undefined) edges.push(edge('derives', intentId(agentId, DerivedFrom), id));
    for (const dependency of DependsOn) {
      const exact = isExact(dependency) ? dependency.Key : undefined;
      if (exact !== undefined && !values.has(exact)) values.set(exact, { ...ABSENT, Key: exact });
      for (const target of exact === undefined ? dependency.Matches : [exact])
        if (values.has(target))
          edges.push(edge('depends-on', id, intentId(agentId, target), dependency.Label));
    }
  }
  const intents = [...values.values()].map((value): NodeFact => ({
    id: intentId(agentId, value.Key),
    metadata: { Type: 'intent', Name: value.Key, ...intentFrom(value, description) },
  }));
  return {
    nodes: [
      { id: agentId, metadata: { Type: 'controlplane', Name: name, Ligato: description.agent } },
      ...intents,
    ],
    edges: [
      ...new Map(
        [...edges, ...intents.map(({ id }) => ownership(agentId, id))].map((each) => [each.id, each]),
      ).values(),
    ],
  };
}
