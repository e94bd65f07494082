import fc from 'fast-check';
import {
  type EdgeFact,
  type GraphSnapshot,
  type GraphView,
  type NodeFact,
  query,
} from '../../../../graph/index.js';
import { byId, type GraphEdge } from '../../../../graph/model/elements.js';
import { agentOn, Journaled, node, says } from '../../../support/graphs.js';

const nodeId = fc.constantFrom('a', 'b', 'c', 'd', 'e', 'constructor');
const edgeId = fc.constantFrom(...'012345678');

const nodeFact = fc
  .tuple(
    nodeId,
    fc.record(
      {
        Type: fc.constantFrom('x', 'y'),
        State: fc.constantFrom('UP', 'DOWN'),
        MTU: fc.constantFrom(1, 2, 3),
        Note: fc.constantFrom('p', 'q'),
        RoutingTables: fc.constant([{ Routes: [{ Prefix: '0.0.0.0/0', NextHops: [{ IfIndex: 1 }] }] }]),
      },
      { requiredKeys: ['Type'], noNullPrototype: true },
    ),
  )
  .map(([id, metadata]) => node(id, metadata));

const edgeMetadata = fc.constantFrom(
  { RelationType: 'ownership' },
  { RelationType: 'ownership', Note: 'p' },
  { RelationType: 'layer2', Type: 'veth' },
  { RelationType: 'layer2', Type: 'bridge' },
);

type Edit =
  | { node: NodeFact }
  | { edge: EdgeFact }
  | { retype: string; metadata: EdgeFact['metadata'] }
  | { key: string; of: string; from: NodeFact }
  | { dropNode: string }
  | { dropEdge: string };

export const edit: fc.Arbitrary<Edit> = fc.oneof(
  { weight: 4, arbitrary: fc.record({ node: nodeFact }) },
  {
    weight: 4,
    arbitrary: fc.record({
      edge: fc.record({ id: edgeId, parent: nodeId, child: nodeId, metadata: edgeMetadata }),
    }),
  },
  { weight: 2, arbitrary: fc.record({ retype: edgeId, metadata: edgeMetadata }) },
  {
    weight: 3,
    arbitrary: fc.record({
      key: fc.constantFrom('State', 'MTU', 'Note', 'RoutingTables'),
      of: nodeId,
      from: nodeFact,
    }),
  },
  fc.record({ dropNode: nodeId }),
  fc.record({ dropEdge: edgeId }),
);

/** Runs of commits, each of some edits. */
export const histories = fc.array(
  fc.array(fc.array(edit, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 2 }),
  { minLength: 8, maxLength: 12 },
);

/** The facts of one source, as edits leave them. */
export class Facts {
  readonly #nodes = new Map<string, NodeFact>();
  readonly #edges = new Map<string, EdgeFact>();

  after(edits: Edit[]) {
    for (const each of edits) {
      if ('node' in each) this.#nodes.set(each.node.id, each.node);
      if ('edge' in each) this.#edges.set(each.edge.id, each.edge);
      if ('retype' in each && this.#edges.has(each.retype))
        this.#edges.set(each.retype, { ...this.#edges.get(each.retype)!, metadata: each.metadata });
      if ('key' in each && this.#nodes.has(each.of)) {
        const metadata = { ...this.#nodes.get(each.of)!.metadata, [each.key]: each.from.metadata[each.key] };
        this.#nodes.set(each.of, { id: each.of, metadata });
      }
      if ('dropNode' in each) this.#nodes.delete(each.dropNode);
      if ('dropEdge' in each) this.#edges.delete(each.dropEdge);
    }
    return says(agentOn('h'), 's', { nodes: [...this.#nodes.values()], edges: [...this.#edges.values()] });
  }
}

export class World extends Journaled {
  readonly #facts = new Facts();

  commit(edits: Edit[]) {
    return this.apply(this.#facts.after(edits));
  }
}

const FILTERS = [
  "Has('Type', 'x')",
  "Has('State', Within('UP', 'DOWN'))",
  "Has('MTU', Gt(1))",
  "Has('@Revision', Lt(3))",
  "HasNot('State')",
  "HasEither('State', 'UP', 'MTU', 1)",
  "Where(Out('State', 'UP'))",
  'Not(Peers())',
  "Or(In().Has('MTU', 2), Has('State', 'DOWN'))",
  "And(BothE('Note'), Has('MTU'))",
  'Where(Both().Dedup().Count().Is(Gt(1)))',
  "Where(Keys().Is('Note'))",
  "Where(NextHop('10.0.0.1'))",
  "Where(Descendants(2).Has('State', 'UP'))",
];
const WALKS = [
  'Out()',
  "In('Type', 'y')",
  'Both()',
  'Peers()',
  "OutE('RelationType', 'layer2').OutV()",
  'BothE().Dedup().BothV()',
  'Descendants()',
  'Descendants(0)',
  'Ascendants(2)',
  "Neighbors('RelationType', 'layer2', 'Note', 'p', 2)",
  "Neighbors('Parent', Ne('a'), 9)",
  'Union(Out(), Peers())',
  'Repeat(Out()).Times(2).Emit()',
  'Dedup()',
  "Sort('MTU')",
  "As('s').Out().As('t').Select('s', 't')",
  "As('s').G.V().Has('State', 'DOWN').As('t').Select('s', 't')",
  "As('s').Values('MTU').Select('s')",
];
/** These depend on order, repeats or history, in ways that leave one right answer. */
const BOUND = [
  "Sort('MTU').Limit(2)",
  "Sort(DESC, 'Name').Range(1, 3)",
  "Sort('Name').Dedup('Type')",
  'Repeat(Both().Dedup()).Emit()',
  "Union(Sort('Name').Limit(1), Out())",
  "SubGraph('RelationType', 'ownership').V().Where(Out())",
];
const STARTS = [
  'V()',
  'V()',
  'V()',
  "V('a')",
  "E().Has('Type', 'veth').BothV()",
  "E('1').InV()",
  'V().Both().Both().SimplePath()',
  "V().Both().As('first').Both().SimplePath()",
  "V().Has('State', 'UP').Repeat(Out().SimplePath()).Until(Has('Type', 'y')).Path().Dedup()",
];
const ENDS = [
  '',
  '',
  '.SubGraph()',
  ".SubGraph('RelationType', 'layer2')",
  '.OutE()',
  ".BothE().SubGraph('Note')",
  ".InE().Sort('@ID').Limit(2)",
  ".Has('MTU', 1).G",
];

export const liveQueries = fc
  .tuple(
    fc.constantFrom(...STARTS),
    fc.array(
      fc.oneof(
        { weight: 3, arbitrary: fc.constantFrom(...FILTERS) },
        { weight: 5, arbitrary: fc.constantFrom(...WALKS) },
        fc.constantFrom(...BOUND),
      ),
      { maxLength: 3 },
    ),
    fc.constantFrom(...ENDS),
  )
  .map(([start, steps, end]) => ['G', start, ...steps].join('.') + end);

/** Those whose changes are sifted first. */
export const plainFilters = fc
  .tuple(
    fc.array(fc.constantFrom(...FILTERS.filter((step) => step.startsWith('Has'))), { maxLength: 2 }),
    fc.constantFrom('', '.SubGraph()', ".SubGraph('RelationType', 'layer2')"),
  )
  .map(([steps, end]) => ['G.V()', ...steps].join('.') + end);

/** The query's answer as a set. An unknown ID stands for nothing. */
export function afresh(text: string, graph: GraphView): GraphSnapshot {
  const tolerant = text.replace(/^G\.([VE])\(('\w')\)/, "G.$1().Has('@ID', $2)");
  const answer = query(tolerant, graph) as (GraphEdge | GraphSnapshot)[];
  if (answer[0] && 'Nodes' in answer[0]) return answer[0];
  const elements = [...new Set(answer as GraphEdge[])].sort(byId);
  return {
    Nodes: elements.filter((each) => !('Parent' in each)),
    Edges: elements.filter((each) => 'Parent' in each),
  };
}
