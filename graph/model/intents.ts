import { textOf } from '../util/json.js';
import { type GraphEdge, type GraphNode, nameOf } from './elements.js';

// What any control plane's plugin may publish, as far as views and listings must know of it.

export function isIntent(node: GraphNode): boolean {
  return node.Metadata.Type === 'intent';
}

/** No packet passes it. */
export function isOfIntent({ Metadata: { RelationType } }: GraphEdge): boolean {
  return RelationType === 'realises' || RelationType === 'depends-on' || RelationType === 'derives';
}

/** An intent by its kind and name, and an interface with the name that its control plane has for it. Undefined for all else. */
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

/** A value that nobody configured: a part of another, one that the control plane found, or one that is only waited for. */
export function isIncidental(node: GraphNode): boolean {
  const { DerivedFrom, State } = node.Metadata;
  return isIntent(node) && (DerivedFrom !== undefined || State === 'OBTAINED' || State === 'NONEXISTENT');
}
