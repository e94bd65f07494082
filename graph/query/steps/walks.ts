import type { GraphEdge, GraphNode, Metadata } from '../../model/elements.js';
import { joinsPeers } from '../../store/relations.js';
import type { Direction, GraphView } from '../../store/store.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { allHold, anyOf, costOf, filterOf, metadataAt, pairsOf } from '../language/filters.js';
import { asEdge, asNode, eachFlow, type Item, nodesIn, whole, type Work } from '../language/flow.js';
import type { StepDefinition, StepTable } from '../language/step.js';

interface Hop {
  readonly edge: GraphEdge;
  readonly far: GraphNode;
}

function* hopsFrom(graph: GraphView, { ID }: GraphNode, direction: Direction): Iterable<Hop> {
  for (const edge of graph.edgesOf(ID, direction)) {
    const far = graph.node(edge.Parent === ID ? edge.Child : edge.Parent);
    if (far) yield { edge, far };
  }
}

/** The filter tests the element that is reached. It is not an edge label, as it would be in TinkerPop. */
function reaching(
  takes: 'nodes' | 'edges',
  gives: 'nodes' | 'edges',
  reach: (item: Item, graph: GraphView) => (Item | undefined)[],
): StepDefinition {
  return {
    takes: [takes],
    make({ args, scope }) {
      const conditions = filterOf(args);
      const [passes, cost] = [allHold(conditions), costOf(conditions)];
      const run = eachFlow(function* (previous, { work }) {
        for (const item of reach(previous.item, scope.graph)) {
          if (work.spend(cost)) yield PAUSE;
          if (item && passes(item)) yield { item, previous };
        }
      });
      return { gives, run };
    },
  };
}

/** A skipped edge leaves a gap in the list, so that it still counts towards the work limit. */
function hopping(
  gives: 'nodes' | 'edges',
  direction: Direction,
  follows?: (edge: Metadata, ends: readonly GraphNode[]) => boolean,
): StepDefinition {
  const reach = ({ edge, far }: Hop, near: GraphNode): Item | undefined =>
    follows?.(edge.Metadata, [near, far]) === false
      ? undefined
      : gives === 'nodes'
        ? asNode(far)
        : asEdge(edge);
  return reaching('nodes', gives, (item, graph) =>
    item.kind === 'nodes'
      ? Array.from(hopsFrom(graph, item.element, direction), (hop) => reach(hop, item.element))
      : [],
  );
}

function ends(...which: readonly ('Parent' | 'Child')[]): StepDefinition {
  return reaching('edges', 'nodes', (item, graph) =>
    which.flatMap((end) => (item.kind === 'edges' ? (graph.node(item.element[end]) ?? []) : [])).map(asNode),
  );
}

/** Breadth first. Returns each node that was reached, with the one that it was reached from. */
function* explore(
  starts: readonly GraphNode[],
  next: (node: GraphNode) => Iterable<Hop>,
  follows: (edge: Item) => boolean,
  { depth, work, isGoal }: { depth: number; work: Work; isGoal?: (node: GraphNode) => boolean },
): Pausing<Map<string, { node: GraphNode; from?: string; hops: number }>> {
  const reached = new Map(
    starts.map((node): [string, { node: GraphNode; from?: string; hops: number }] => [
      node.ID,
      { node, hops: 0 },
    ]),
  );
  for (const { node, hops } of reached.values()) {
    if (hops >= depth || isGoal?.(node) === true) break;
    for (const { edge, far } of next(node)) {
      if (work.spend()) yield PAUSE;
      if (!reached.has(far.ID) && follows(asEdge(edge)))
        reached.set(far.ID, { node: far, from: node.ID, hops: hops + 1 });
    }
  }
  return reached;
}

function relatives(direction: Direction, depthOfZero: number): StepDefinition {
  return {
    takes: ['nodes'],
    make({ args, scope }) {
      const hasDepth = args.length % 2 === 1;
      const depth = hasDepth ? args.natural(args.length - 1) || depthOfZero : 1;
      const alternatives = pairsOf(args.reading('RelationType'), args.length - Number(hasDepth));
      const chosen = anyOf(alternatives);
      const follows = (edge: Item): boolean =>
        alternatives.length > 0
          ? chosen.holds(edge)
          : 'element' in edge && edge.element.Metadata.RelationType === 'ownership';
      const run = whole(function* (all, { work }) {
        const starts = all.flatMap(({ item }) => nodesIn(item));
        const reached = yield* explore(starts, (node) => hopsFrom(scope.graph, node, direction), follows, {
          depth,
          work,
        });
        for (const { node } of reached.values()) yield { item: asNode(node) };
      });
      return { gives: 'nodes', run, isCollective: true, role: { is: 'reach', direction, depth, follows } };
    },
  };
}

const peers = hopping('nodes', 'both', joinsPeers);

export const WALK_STEPS: StepTable = {
  Out: hopping('nodes', 'out'),
  In: hopping('nodes', 'in'),
  Both: hopping('nodes', 'both'),
  OutE: hopping('edges', 'out'),
  InE: hopping('edges', 'in'),
  BothE: hopping('edges', 'both'),
  Peers: { ...peers, make: (site) => (site.args.reading('RelationType', 'Type'), peers.make(site)) },
  // These have Skydive's meanings, which are the reverse of TinkerPop's.
  InV: ends('Parent'),
  OutV: ends('Child'),
  BothV: ends('Parent', 'Child'),
  Descendants: relatives('out', Infinity),
  Ascendants: relatives('in', Infinity),
  Neighbors: relatives('both', 0),

  ShortestPathTo: {
    takes: ['nodes'],
    make({ args, scope }) {
      const isTarget = allHold(metadataAt(args.count(1, 2), 0));
      const follows = allHold(args.length > 1 ? metadataAt(args, 1) : []);
      const isGoal = (node: GraphNode): boolean => isTarget(asNode(node));
      const run = eachFlow(function* (previous, { work }) {
        const reached = yield* explore(
          nodesIn(previous.item),
          (node) => hopsFrom(scope.graph, node, 'both'),
          follows,
          { depth: Infinity, work, isGoal },
        );
        const items: Item[] = [];
        let stop = [...reached.values()].find(({ node }) => isGoal(node));
        for (; stop; stop = stop.from === undefined ? undefined : reached.get(stop.from))
          items.push(asNode(stop.node));
        if (items.length > 0) yield { item: { kind: 'paths', items: items.reverse() }, previous };
      });
      return { gives: 'paths', run };
    },
  },
};
