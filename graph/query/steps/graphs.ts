import { Store } from '../../store.js';
import { allHold, filterOf } from '../filters.js';
import { asEdge, asNode, each, gather, type Item, nodesIn, PAUSE, whole } from '../flow.js';
import { ELEMENTS, LISTS, type Scope, type StepDefinition, type StepTable } from '../step.js';

function* mapped<Value>(values: Iterable<Value>, toItem: (value: Value) => Item): Iterable<Item> {
  for (const value of values) yield toItem(value);
}

function start(gives: 'nodes' | 'edges'): StepDefinition {
  return {
    takes: ['graph'],
    make({ args, scope }) {
      if (args.count(0, 1).length === 0) {
        const run = each(() =>
          gives === 'nodes' ? mapped(scope.graph.nodes(), asNode) : mapped(scope.graph.edges(), asEdge),
        );
        return { gives, run, role: { scan: scope } };
      }
      const id = args.text(0);
      const one = (): Item => {
        const [node, edge] =
          gives === 'nodes' ? [scope.graph.node(id), undefined] : [undefined, scope.graph.edge(id)];
        return node
          ? asNode(node)
          : edge
            ? asEdge(edge)
            : args.fail(`finds no ${gives.slice(0, -1)} with this ID`, 0);
      };
      return { gives, run: each(() => [one()]) };
    },
  };
}

const needsHistory: StepDefinition = {
  takes: ['graph'],
  make: ({ args }) => args.fail('needs history, which this release does not keep'),
};

/** Skydive's UIs ask for these, and are content with none. */
const nothingCaptured: StepDefinition = {
  takes: ['graph', ...LISTS],
  make: () => ({ gives: 'values', run: () => [] }),
};

export const GRAPH_STEPS: StepTable = {
  V: start('nodes'),
  E: start('edges'),
  At: needsHistory,
  Context: needsHistory,
  Flows: nothingCaptured,

  G: {
    takes: ELEMENTS,
    isTopLevel: true,
    make: ({ args, scope }) => (
      args.count(0),
      { gives: 'graph', run: whole(() => [{ item: { kind: 'graph', graph: scope.graph } }]) }
    ),
  },

  SubGraph: {
    takes: ['nodes', 'edges', 'paths'],
    isTopLevel: true,
    make({ args, input, scope: outer }) {
      const passes = allHold(filterOf(args));
      const graph = new Store();
      const scope: Scope = { graph, labels: new Map() };
      return {
        gives: 'graph',
        scope,
        *run(flow, run) {
          const items = (yield* gather(flow, run)).map(({ item }) => item);
          const edges = items.flatMap((item) => (item.kind === 'edges' && passes(item) ? item.element : []));
          const ends = edges
            .flatMap(({ Parent, Child }) => [Parent, Child])
            .flatMap((id) => outer.graph.node(id) ?? []);
          for (const node of [...items.flatMap(nodesIn), ...ends]) {
            if (run.work.spend()) yield PAUSE;
            if (!graph.node(node.ID)) graph.putNode(node);
          }
          for (const node of input === 'edges' ? [] : [...graph.nodes()]) {
            const around = outer.graph.edgesOf(node.ID, 'out');
            if (run.work.spend(around.length)) yield PAUSE;
            for (const edge of around) if (graph.node(edge.Child) && passes(asEdge(edge))) edges.push(edge);
          }
          for (const edge of edges) {
            if (run.work.spend()) yield PAUSE;
            graph.putEdge(edge);
          }
          yield { item: { kind: 'graph', graph } };
        },
      };
    },
  },

  As: {
    takes: LISTS,
    isTopLevel: true,
    make({ args, input, scope }) {
      const label = { kind: input, saved: [] };
      scope.labels.set(args.count(1).text(0), label);
      return { gives: input, run: whole((all) => Object.assign(label, { saved: all }).saved) };
    },
  },

  Select: {
    takes: ['graph', ...LISTS],
    isTopLevel: true,
    make({ args, scope }) {
      const labels = args
        .count(1, Infinity)
        .texts()
        .map((name, index) => scope.labels.get(name) ?? args.fail('finds no As with this name', index));
      const [gives = 'nodes', other] = new Set(labels.map(({ kind }) => kind));
      if (other) args.fail(`cannot join ${gives} with ${other}`);
      return { gives, run: whole(() => labels.flatMap(({ saved }) => saved)) };
    },
  },
};
