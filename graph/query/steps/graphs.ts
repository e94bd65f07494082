import { Store } from '../../store/store.js';
import { PAUSE } from '../../util/pausing.js';
import { allHold, filterOf } from '../language/filters.js';
import { asEdge, asNode, each, gather, type Item, nodesIn, whole } from '../language/flow.js';
import { ELEMENTS, LISTS, type Scope, type StepDefinition, type StepTable } from '../language/step.js';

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
        return { gives, run, role: { is: 'scan', scope } };
      }
      const id = args.text(0);
      const one = (): Item[] => {
        const [node, edge] =
          gives === 'nodes' ? [scope.graph.node(id), undefined] : [undefined, scope.graph.edge(id)];
        if (node) return [asNode(node)];
        if (edge) return [asEdge(edge)];
        return args.bindings.ignoreUnknownIds
          ? []
          : args.fail(`finds no ${gives.slice(0, -1)} with this ID`, 0);
      };
      return { gives, run: each(one) };
    },
  };
}

/** The caller has already read this step's arguments, and has passed the graph of that time. */
const atMoment: StepDefinition = {
  takes: ['graph'],
  make: ({ args }) =>
    args.call.offset === args.bindings.moment?.offset
      ? { gives: 'graph', run: (flow) => flow }
      : args.fail(
          'needs history: it works right after G in a query to a server, and elsewhere there is --at',
        ),
};

/** Skydive's UIs ask for these, and accept an empty answer. */
const nothingCaptured: StepDefinition = {
  takes: ['graph', ...LISTS],
  make: () => ({ gives: 'values', run: () => [] }),
};

export const GRAPH_STEPS: StepTable = {
  V: start('nodes'),
  E: start('edges'),
  At: atMoment,
  Context: atMoment,
  Flows: nothingCaptured,

  G: {
    takes: ELEMENTS,
    isTopLevel: true,
    make: ({ args, scope }) => (
      args.count(0),
      {
        gives: 'graph',
        run: whole(() => [{ item: { kind: 'graph', graph: scope.graph } }]),
        role: { is: 'back-to-graph' },
      }
    ),
  },

  SubGraph: {
    takes: ['nodes', 'edges', 'paths'],
    isTopLevel: true,
    make({ args, input, scope: outer }) {
      const passes = allHold(filterOf(args));
      const scope: Scope = { graph: new Store(), isSubgraph: true, labels: new Map() };
      return {
        gives: 'graph',
        scope,
        role: { is: 'subgraph', passes },
        *run(flow, run) {
          const graph = (scope.graph = new Store());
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
      const [label, list] = [args.count(1).text(0), { kind: input, saved: [] }];
      scope.labels.set(label, list);
      const run = whole((all) => Object.assign(list, { saved: all }).saved);
      return { gives: input, run, role: { is: 'save', label } };
    },
  },

  Select: {
    takes: ['graph', ...LISTS],
    isTopLevel: true,
    make({ args, scope }) {
      const labels = args.count(1, Infinity).texts();
      const lists = labels.map(
        (name, index) => scope.labels.get(name) ?? args.fail('finds no As with this name', index),
      );
      const [gives = 'nodes', other] = new Set(lists.map(({ kind }) => kind));
      if (other) args.fail(`cannot join ${gives} with ${other}`);
      return { gives, run: whole(() => lists.flatMap(({ saved }) => saved)), role: { is: 'recall', labels } };
    },
  },
};
