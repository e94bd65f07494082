import { byId, type GraphNode, type GraphSnapshot } from '../model/elements.js';
import { viewWithCounters, type WithCounters } from '../store/counters.js';
import type { Json } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import type { Item, Kind, Work } from './language/flow.js';
import { sorted } from './language/sorting.js';

export type Answer = Json | GraphNode | GraphSnapshot | readonly Answer[];

function sizeOf(item: Item): number {
  if (item.kind === 'graph') return item.graph.nodeCount + item.graph.edgeCount;
  return item.kind === 'paths' ? item.items.length : 1;
}

function plain(item: Item, withCounters: WithCounters): Answer {
  if ('element' in item) return item.kind === 'nodes' ? withCounters(item.element) : item.element;
  if (item.kind === 'paths') return item.items.map((each) => plain(each, withCounters));
  return 'value' in item ? item.value : null;
}

function* listed<Element extends GraphNode>(elements: Iterable<Element>, work: Work): Pausing<Element[]> {
  const all: Element[] = [];
  for (const element of elements) {
    if (work.spend()) yield PAUSE;
    all.push(element);
  }
  return yield* sorted(all, byId);
}

/** Builds the answer in Skydive's JSON shapes. */
export function* answerOf(
  kind: Kind,
  items: readonly Item[],
  work: Work,
  withCounters: WithCounters = (node) => node,
): Pausing<Answer> {
  work.hold(items.reduce((size, item) => size + sizeOf(item), 0));
  const [first] = items;
  if (first?.kind === 'graph') {
    const graph = viewWithCounters(first.graph, withCounters);
    return [{ Nodes: yield* listed(graph.nodes(), work), Edges: yield* listed(graph.edges(), work) }];
  }
  if (kind === 'total') return first ? plain(first, withCounters) : null;
  if (kind !== 'metrics' && kind !== 'hops') return items.map((item) => plain(item, withCounters));
  const keyed = Multimap.groupBy(
    items.filter((item) => 'key' in item),
    ({ key }) => key,
  );
  const entries = [...keyed.groups()].map((group) => {
    const [values, [member]] = [[...group].map(({ value }) => value), group];
    return [member?.key ?? '', kind === 'metrics' ? values : values[0]] as const;
  });
  return entries.length > 0 ? [Object.fromEntries(entries)] : [];
}
