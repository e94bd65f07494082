import { textOf } from '../util/json.js';
import { type GraphEdge, type GraphNode, nameOf } from './elements.js';

// Reads the intents that any control plane's plugin may publish, as far as views and listings need them.

export function isIntent(node: GraphNode): boolean {
  return node.Metadata.Type === 'intent';
}

/** True for an edge of an intent. No packet crosses such an edge. */
export function isOfIntent({ Metadata: { RelationType } }: GraphEdge): boolean {
  return RelationType === 'realises' || RelationType === 'depends-on' || RelationType === 'derives';
}

/** Titles an intent by its model and name, and an interface with its logical name. Undefined for other nodes. */
export function logicalTitle(node: GraphNode): string | undefined {
  const [name, model] = [textOf(node.Metadata.LogicalName), textOf(node.Metadata.Model)];
  if (name === undefined || name === nameOf(node)) return undefined;
  return isIntent(node) ? `${model?.split('.').at(-1) ?? ''} ${name}`.trim() : `${nameOf(node)} (${name})`;
}

/** How many of these nodes are intents in each state. */
export function statesOf(nodes: readonly GraphNode[]): Record<string, number> {
  const counts = new Map<string, number>();
  for (const state of nodes
    .filter(isIntent)
    .flatMap(({ Metadata }) => textOf(Metadata.State) ?? [])
    .sort())
    if (state !== 'NONEXISTENT') counts.set(state, (counts.get(state) ?? 0) + 1);
  return Object.fromEntries(counts);
}

export function describeStates(states: Readonly<Record<string, number>>): string {
  return (
    Object.entries(states)
      .map(([state, count]) => `${count} ${state.toLowerCase()}`)
      .join(', ') || 'no values'
  );
}

/** True for a value that nobody configured: one that is derived, discovered by the control plane, or only awaited. */
export function isIncidental(node: GraphNode): boolean {
  const { DerivedFrom, State } = node.Metadata;
  return isIntent(node) && (DerivedFrom !== undefined || State === 'OBTAINED' || State === 'NONEXISTENT');
}
