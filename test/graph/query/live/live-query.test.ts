import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import {
  type Commit,
  type GraphSnapshot,
  type GraphView,
  ownership,
  query,
} from '../../../../graph/index.js';
import { byId, type GraphNode } from '../../../../graph/model/elements.js';
import { liveQuery, type LiveQueryOptions } from '../../../../graph/query/live/live-query.js';
import { NetChanges } from '../../../../graph/query/live/net-changes.js';
import type { ResultChange } from '../../../../graph/query/live/result.js';
import { finish } from '../../../../graph/util/pausing.js';
import { agentOn, Journaled, node, says } from '../../../support/graphs.js';
import { afresh, edit, histories, liveQueries, plainFilters, World } from './random.js';

const sorted = ({ Nodes, Edges }: GraphSnapshot) => ({
  Nodes: Nodes.toSorted(byId),
  Edges: Edges.toSorted(byId),
});

/** A subscriber that knows only what it is told, and objects to news that does not fit what it has. */
function following(text: string, graph: GraphView, options?: LiveQueryOptions) {
  const live = liveQuery(text, options);
  finish(live.update(graph, new NetChanges()));
  const { Nodes, Edges } = live.result();
  const [nodes, edges] = [new Map(Nodes.map((n) => [n.ID, n])), new Map(Edges.map((e) => [e.ID, e]))];
  function replay<Element extends GraphNode>(
    held: Map<string, Element>,
    changes: readonly ResultChange<Element>[],
  ) {
    for (const { what, element } of changes) {
      if (held.has(element.ID) === (what === 'entered')) throw new Error(`${element.ID} cannot have ${what}`);
      if (what === 'left' || what === 'deleted') held.delete(element.ID);
      else held.set(element.ID, element);
    }
  }
  return {
    live,
    view: () => sorted({ Nodes: [...nodes.values()], Edges: [...edges.values()] }),
    take(commits: Commit[], view = graph) {
      const outcome = finish(
        live.update(
          view,
          commits.reduce((net, each) => net.add(each), new NetChanges()),
        ),
      );
      replay(nodes, outcome.nodes);
      replay(edges, outcome.edges);
      return outcome;
    },
  };
}

test.each([
  ['query', liveQueries, 1500],
  ['plain filter', plainFilters, 300],
])(
  'the live result of any %s equals it run afresh, after each commit or run of commits',
  (_kind, texts, numRuns) => {
    let changesSeen = 0;
    fc.assert(
      fc.property(
        texts,
        fc.array(edit, { minLength: 25, maxLength: 40 }),
        histories,
        (text, start, history) => {
          const world = new World();
          world.commit(start);
          const subscriber = following(text, world.graph);
          for (const commits of [[], ...history]) {
            const { nodes, edges } = subscriber.take(commits.map((edits) => world.commit(edits)));
            const expected = JSON.stringify(afresh(text, world.graph));
            changesSeen += nodes.length + edges.length;
            for (const result of [subscriber.view(), sorted(subscriber.live.result())])
              if (JSON.stringify(result) !== expected) expect(result).toEqual(JSON.parse(expected));
          }
        },
      ),
      { numRuns },
    );
    expect(changesSeen).toBeGreaterThan(3.4 * numRuns);
  },
);

test('Limit with no Sort keeps some of the matches, and as many as there should be', () => {
  fc.assert(
    fc.property(histories, (history) => {
      const world = new World();
      const subscriber = following("G.V().Has('State', 'UP').Limit(2)", world.graph);
      for (const commits of history) {
        subscriber.take(commits.map((edits) => world.commit(edits)));
        const [{ Nodes }, all] = [subscriber.view(), afresh("G.V().Has('State', 'UP')", world.graph).Nodes];
        expect(Nodes).toHaveLength(Math.min(2, all.length));
        expect(all).toEqual(expect.arrayContaining(Nodes));
      }
    }),
    { numRuns: 100 },
  );
});

/** Ten hosts with 200 ports each. */
function cluster() {
  const world = new Journaled([]);
  const tell = (change: Parameters<typeof says>[2]) =>
    world.apply(says(agentOn('h'), 's', { replace: false, ...change }));
  const hosts = Array.from({ length: 10 }, (_, n) => `h${n}`);
  const ports = hosts.flatMap((host) =>
    Array.from({ length: 200 }, (_, n) => [host, `${host}p${n}`] as const),
  );
  tell({
    replace: true,
    nodes: [
      ...hosts.map((id) => node(id, { Type: 'host' })),
      ...ports.map(([, id]) => node(id, { State: 'UP' })),
    ],
    edges: ports.map(([host, id]) => ownership(host, id)),
  });
  let reads = 0;
  const counting = new Proxy(world.graph, {
    get(graph, name: keyof GraphView) {
      const value = graph[name];
      if (typeof value !== 'function') return value;
      return (...args: unknown[]) => {
        const answer = Reflect.apply(value, graph, args);
        const listed = typeof answer === 'object' && Symbol.iterator in answer ? [...answer] : undefined;
        reads += listed?.length ?? 1;
        return listed ?? answer;
      };
    },
  });
  return { graph: world.graph, tell, counting, reads: () => reads };
}

const NEW_PORT = { nodes: [node('new', { State: 'DOWN' })], edges: [ownership('h1', 'new')] };
const NEW_MTU = { nodes: [node('h1p1', { State: 'UP', MTU: 9000 })] };

test.each<[string, Parameters<typeof says>[2], string[]]>([
  ["G.V().Has('State', 'DOWN')", NEW_PORT, ['entered new']],
  ["G.V().HasEither('State', 'DOWN', 'MTU', 9000).SubGraph()", NEW_MTU, ['entered h1p1']],
  ["G.V().Has('Type', 'host').Descendants(0).SubGraph()", NEW_PORT, ['entered new', 'entered owner--new']],
  ["G.V('h1').Descendants().SubGraph()", { removedNodes: ['h1p1'] }, ['deleted h1p1', 'deleted owner--h1p1']],
  [
    "G.V().Has('Name', 'h1p2').As('a').G.V().Has('State', 'DOWN').As('b').Select('a', 'b')",
    NEW_PORT,
    ['entered new'],
  ],
  ["G.V().Has('State').Not(In('Name', 'h2'))", NEW_PORT, ['entered new']],
  ["G.V().Has('Type', 'host').Out('State', 'UP')", NEW_MTU, ['updated h1p1']],
  ["G.V().Sort('Name').Limit(3)", NEW_MTU, []],
  ["G.V().Where(In('Name', 'h2')).Sort('Name').Limit(3)", NEW_PORT, []],
  ["G.V().Has('State', 'UP')", { nodes: [node('h1p1', { State: 'DOWN' })] }, ['left h1p1']],
])('%s follows one change by reading a few of 4,000 elements', (text, change, expected) => {
  const { graph, tell, counting, reads } = cluster();
  const { nodes, edges } = following(text, graph).take([tell(change)], counting);
  expect([...nodes, ...edges].map(({ what, element }) => `${what} ${element.ID}`)).toEqual(expected);
  expect(reads()).toBeLessThan(12);
});

test('an ID that does not exist is waited for, where a query would refuse it', () => {
  const { graph, tell } = cluster();
  const subscriber = following("G.V('new')", graph);
  expect(() => query("G.V('new')", graph)).toThrow('finds no node');
  expect(subscriber.view().Nodes).toEqual([]);
  expect(subscriber.take([tell(NEW_PORT)]).nodes).toMatchObject([{ what: 'entered' }]);
});

test('edges come with their ends on request', () => {
  const { graph } = cluster();
  const { Nodes } = following("G.E('owner--h1p1')", graph, { withEnds: true }).view();
  expect(Nodes.map(({ ID }) => ID)).toEqual(['h1', 'h1p1']);
});

test('a result that grows past its limit ends with an error that names it', () => {
  const { graph, tell } = cluster();
  const subscriber = following("G.V().Has('State')", graph, { limits: { results: 2000 } });
  expect(() => subscriber.take([tell(NEW_PORT)])).toThrow('the result limit of 2000');
});

test.each([
  ['G.V().Count()', 'leave out the steps'],
  ["G.V().ShortestPathTo(Metadata('Type', 'host'))", 'add .SubGraph()'],
])('%s cannot be followed, and the error says what to do', (text, remedy) => {
  expect(() => liveQuery(text)).toThrow(remedy);
});
