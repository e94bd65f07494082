import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { VersionedStore } from '../../../graph/history/versioned-store.js';
import {
  describeQueryError,
  explain,
  ownership,
  query,
  type QueryError,
  Store,
} from '../../../graph/index.js';
import { sorted } from '../../../graph/query/language/sorting.js';
import type { GraphView } from '../../../graph/store/store.js';
import { finish } from '../../../graph/util/pausing.js';
import { expectEqual } from '../../support/equal.js';
import { agentOn, Journaled, node, says } from '../../support/graphs.js';
import { ask, brief, inAnyOrder, SMALL_GRAPH } from './small-graph.js';

function largeGraph() {
  const world = new Journaled([]);
  const nodes = Array.from({ length: 2000 }, (_, n) =>
    node(`n${n}`, {
      Tag: `t${n}`,
      MAC: `m${n}`,
      State: n < 2 ? 'DOWN' : 'UP',
      IPV4: [`10.0.${n >> 8}.${n & 255}/8`],
    }),
  );
  world.apply(
    says(agentOn('h1'), 's', { nodes, edges: nodes.slice(1).map(({ id }, n) => ownership(`n${n}`, id)) }),
    says(agentOn('h2'), 's', { nodes: [node('far', { Type: 'rare' })] }),
  );
  return world.graph;
}

test.each<[string, unknown]>([
  ['G.V().Count()', 2001],
  ['G.E().Count()', 1999],
  ['G.V().Out().Limit(2).Count()', 2],
  ['G.V().Union(Out(), In()).Repeat(Both()).Emit().Limit(3).Count()', 3],
  ["G.V().Has('Type', 'thing').Has('Name', 'n7')", ['n7']],
  ["G.V().Has('Type', 'rare')", ['far']],
  ["G.V().Has('@Host', 'h2')", ['far']],
  ["G.V().Has('Tag', Within('t1', 't2'), 'MAC', Within('m2', 'm3', 'm4'))", ['n2']],
  ["G.V().Has('State', 'DOWN').Count()", 2],
  ["G.V().Has('IPV4', '10.0.1.0/8')", ['n256']],
])('%s touches only a few of 2,000 nodes', (text, answer) => {
  const [graph, limits] = [largeGraph(), { work: 60 }];
  expect(brief(query(text, graph, { limits }))).toEqual(answer);
  expect(() => query("G.V().Has('MTU')", graph, { limits })).toThrow('the work limit of 60');
});

test('a long sort pauses often, and gives what the built-in one does', () => {
  const items = Array.from({ length: 30_001 }, (_, n) => ({ n, key: (n * 7919) % 1000 }));
  const compare = (a: { key: number }, b: { key: number }) => a.key - b.key;
  expect([...sorted(items, compare)].length).toBeGreaterThan(20);
  expect(finish(sorted(items, compare))).toEqual(items.toSorted(compare));
});

test('the plan names the narrowest index', () => {
  expect(explain("G.V().Has('Type', 'thing', 'State', 'DOWN').Out()", largeGraph())).toEqual([
    'V: look up "DOWN" in the State index (2 in it)',
    'Has: gives nodes',
    'Out: gives nodes',
  ]);
});

test('an index gives the same answer as a scan, whatever is stored', () => {
  const text = fc.constantFrom('a', '1', '', '10.0.0.1/8', '10.0.0.1', 'FD00::1/64');
  const stored = fc.oneof(text, fc.array(text), fc.array(fc.array(text)), fc.constantFrom(1, true, null));
  const key = fc.constantFrom('Tag', 'State', 'MAC', 'IPV4', 'IPV6');
  fc.assert(
    fc.property(
      fc.array(fc.dictionary(key, stored), { maxLength: 6 }),
      key,
      fc.array(fc.oneof(text, fc.constant(1)), { maxLength: 3 }),
      (all, asked, wanted) => {
        const graph = Store.from({
          Nodes: all.map((Metadata, n) => ({ ...SMALL_GRAPH.Nodes[0]!, ID: `n${n}`, Metadata })),
          Edges: [],
        });
        const answer = (gremlin: string) =>
          inAnyOrder(brief(query(gremlin, graph, { params: { asked, wanted } })));
        expectEqual(
          answer('G.V().Has($asked, Within($wanted))'),
          answer('G.V().Where(Has($asked, Within($wanted)))'),
        );
      },
    ),
    { numRuns: 500 },
  );
});

test.each([
  [`G.V().Has('${'x'.repeat(20_000)}')`, 'limit of 16384 characters'],
  [`G.V()${'.Not(Out()'.repeat(20)}${')'.repeat(20)}`, 'nested deeper than the limit of 16'],
  [`G.V()${'.Out()'.repeat(600)}`, 'limit of 500 steps'],
  [`G.V().Has('Name', Regex('${'(ab){900}'.repeat(3)}'))`, 'limit of 2000 instructions'],
  ["G.V('m1').Repeat(Out().Has('Type', Within('tap', 'memif')))", 'the work limit of 5000'],
  ['G.V().Repeat(Both()).Times(3)', 'the result limit of 100'],
])('a limit is named when it is passed: %#', (text, limit) => {
  expect(() => ask(text, { limits: { work: 5000, results: 100 } })).toThrow(limit);
});

test('a pattern that would make a backtracking engine hang is answered', () => {
  const graph = Store.from({
    Nodes: [{ ...SMALL_GRAPH.Nodes[0]!, Metadata: { Name: 'a'.repeat(200) } }],
    Edges: [],
  });
  expect(query("G.V().Has('Name', Regex('(a+)+b'))", graph)).toEqual([]);
});

test('an error shows its line, with a caret at the place', () => {
  const text = "G.V()\r\n  .Hass('Type')";
  let shown = '';
  try {
    ask(text);
  } catch (error) {
    shown = describeQueryError(error as QueryError, text);
  }
  expect(shown).toBe("Hass is no step; did you mean Has? (at line 2, column 4)\n    .Hass('Type')\n     ^");
});

test('any text is either answered or refused as a bad query', () => {
  const word = fc.constantFrom(
    ...".V() .E() .Has( .Out( .Where( .Repeat( .Union( .Times( .Sort( .Dedup( .Path() .Count() .G Out() Gt( ) ) ) , 'Type' 2 -1 $p DESC . '".split(
      ' ',
    ),
  );
  fc.assert(
    fc.property(fc.array(word, { maxLength: 8 }), (words) => {
      try {
        expect(
          ask(`G.V()${words.join('')}`, { params: { p: { a: [] } }, limits: { work: 2000 } }),
        ).toBeDefined();
      } catch (error) {
        expect(error).toMatchObject({ code: 'BAD_QUERY' });
      }
    }),
    { numRuns: 3000 },
  );
});

test('a pinned graph reads as it stood, whatever commits come in the middle of a listing', () => {
  const id = fc.constantFrom('a', 'b', 'c', 'd');
  const state = fc.record({
    tags: fc.dictionary(id, fc.constantFrom('x', 'y')),
    owners: fc.dictionary(id, id),
  });
  fc.assert(
    fc.property(
      state,
      fc.array(state, { minLength: 1 }),
      fc.constantFrom('nodes', 'edges', 'indexed', 'edgesOf'),
      (first, later, listing) => {
        const world = new Journaled([]);
        const become = ({ tags, owners }: typeof first) =>
          world.apply(
            says(agentOn('h'), 's', {
              nodes: Object.entries(tags).map(([name, Tag]) => node(name, { Tag })),
              edges: Object.entries(owners).map(([child, parent]) => ownership(parent, child)),
            }),
          );
        become(first);
        const versions = new VersionedStore(
          { graph: world.graph, collections: world.topology.diagnosis },
          Infinity,
        );
        const [pinned, copy] = [versions.pin().graph, Store.from(world.graph.snapshot())];
        const list = (graph: GraphView) =>
          listing === 'indexed'
            ? graph.indexed('Tag', 'x')
            : listing === 'edgesOf'
              ? [...graph.edgesOf('a'), ...graph.edgesOf('b', 'in'), ...graph.edgesOf('c', 'out')]
              : graph[listing]();
        const [pending, listed] = [[...later], [] as unknown[]];
        const commitOne = () => pending.splice(0, 1).forEach((next) => versions.record(become(next)));
        commitOne();
        for (const element of list(pinned)) {
          listed.push(element);
          commitOne();
        }
        expectEqual(inAnyOrder(listed), inAnyOrder([...list(copy)]));
        expectEqual([pinned.node('a'), pinned.edge('owner--a')], [copy.node('a'), copy.edge('owner--a')]);
      },
    ),
    { numRuns: 1000 },
  );
});
