import type { Json } from '../json.js';
import { byId, type GraphNode, type GraphSnapshot } from '../model.js';
import { Multimap } from '../multimap.js';
import type { Item, Kind, Work } from './flow.js';

export type Answer = Json | GraphNode | GraphSnapshot | readonly Answer[];

function sizeOf(item: Item): number {
  if (item.kind === 'graph') return item.graph.nodeCount + item.graph.edgeCount;
  return item.kind === 'paths' ? item.items.length : 1;
}

function plain(item: Item): Answer {
  if ('element' in item) return item.element;
  if (item.kind === 'paths') return item.items.map(plain);
  if (item.kind !== 'graph') return item.value;

  return { Nodes: [...item.graph.nodes()].sort(byId), Edges: [...item.graph.edges()].sort(byId) };
}

/** In Skydive's shapes. */
export function answerOf(kind: Kind, items: readonly Item[], work: Work): Answer {
  work.hold(items.reduce((size, item) => size + sizeOf(item), 0));
  if (kind === 'total') return items.map(plain)[0] ?? null;
  if (kind !== 'metrics' && kind !== 'hops') return items.map(plain);
  const keyed = Multimap.groupBy(
    items.filter((item) => 'key' in item),
    ({ key }) => key,
  );
  const entries = [...keyed.groups()].map((group) => {
    const [values, [first]] = [[...group].map(({ value }) => value), group];
    return [first?.key ?? '', kind === 'metrics' ? values : values[0]] as const;
  });
  return entries.length > 0 ? [Object.fromEntries(entries)] : [];
}
