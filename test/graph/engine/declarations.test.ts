import { deepStrictEqual } from 'node:assert';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import {
  type FindingRule,
  type GraphNode,
  isStale,
  type Matcher,
  mtuRule,
  tapMatcher,
  Topology,
} from '../../../graph/index.js';
import { BUILT_IN_KINDS } from '../../../graph/kinds/table.js';
import { KindTable } from '../../../graph/model/kinds.js';
import { hostKey, onePair, withLazyKeys } from '../../../graph/plugin/index.js';
import { agentOn, MATCHERS, node, RULES, says } from '../../support/graphs.js';
import { A, ADMIN_DOWN, B, Diagnosed } from '../../support/network.js';
import { journal } from './histories.js';
import { changesIn } from './outcome.js';

/** Returns a copy that the engine runs for every node and every change, with all of its keys. */
const undeclared = <Part extends Matcher | FindingRule>(part: Part): Part => ({
  ...part,
  ...(part.keys && { keys: (...args: Parameters<NonNullable<FindingRule['keys']>>) => part.keys!(...args) }),
});

test('a copy of a built-in matcher or rule declares nothing', () => {
  expect([tapMatcher.kinds, mtuRule.fields]).toEqual([['tap'], ['MTU', 'Tunnel']]);
  for (const { kinds, fields } of [...MATCHERS, ...RULES].map(undeclared))
    expect([kinds, fields]).toEqual([undefined, undefined]);
});

test('declared kinds, fields and lazy keys change no commit', () => {
  const kinds = new KindTable(BUILT_IN_KINDS.all.map((kind) => ({ ...kind, fields: undefined })));
  fc.assert(
    fc.property(journal, (entries) => {
      const declared = new Topology(MATCHERS, { rules: RULES, holdsDown: true });
      const plain = new Topology(MATCHERS.map(undeclared), {
        kinds,
        rules: RULES.map(undeclared),
        holdsDown: true,
      });
      for (const entry of entries) {
        const outcome = (each: Topology) => [changesIn(each.apply(entry)), each.diagnosis.problems];
        deepStrictEqual(outcome(declared), outcome(plain));
      }
    }),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 40) },
  );
});

test("a copy of the underlay's rule takes no node for a tunnel that only has a tunnel's fields", () => {
  const alarmsOf = (Type: string) =>
    new Diagnosed(
      (net) => {
        net.uplinks(ADMIN_DOWN);
        net.fwdA.tunnel(Type, 'odd', A, B, {}, { IPV4: ['10.9.0.1/30'] });
      },
      { rules: RULES.filter(({ name }) => name === 'underlay').map(undeclared) },
    ).alarms;
  expect([alarmsOf('ipip'), alarmsOf('host')]).toEqual([['warning interface-down fwd-a/uplink'], []]);
});

/** Links a plug to the socket of its host. A socket's key is lazy. */
function plugsAndSockets() {
  const keyed: string[] = [];
  const matcher: Matcher = {
    name: 'plug',
    fields: [],
    keys: withLazyKeys((each) => (each.Metadata.Type === 'plug' ? hostKey(each, 'outlet') : []), {
      outlet: (each) =>
        each.Metadata.Type === 'socket' ? (keyed.push(each.ID), hostKey(each, 'outlet')) : [],
    }),
    judge: (bucket) =>
      onePair(
        bucket.filter(({ Metadata }) => Metadata.Type === 'plug'),
        bucket.filter(({ Metadata }) => Metadata.Type === 'socket'),
        { matchedBy: 'host', rank: 0 },
      ),
  };
  const topology = new Topology([matcher]);
  let sequence = 0;
  const add = (Type: string, hosts: readonly string[], more = {}) =>
    topology.apply({
      sequence: ++sequence,
      at: sequence,
      records: hosts.map((host) =>
        says(agentOn(host), Type, { nodes: [node(`${Type}-${host}`, { Type, ...more })] }),
      ),
    });
  return { keyed, add, links: () => [...topology.graph.edges()].map(({ Child }) => Child) };
}

test('lazy keys are computed only on the hosts that need them, and not again for an undeclared field', () => {
  const { keyed, add, links } = plugsAndSockets();
  add('socket', ['a', 'b']);
  expect(keyed).toEqual([]);
  add('plug', ['a', 'c']);
  add('socket', ['c']);
  expect(add('socket', ['a'], { Tag: 'new' }).nodes).toHaveLength(1);
  expect([keyed, links()]).toEqual([
    ['socket-a', 'socket-c'],
    ['socket-a', 'socket-c'],
  ]);
});

test('past 10,000 hosts, lazy keys are computed on all', () => {
  const { keyed, add, links } = plugsAndSockets();
  add('socket', ['early']);
  add(
    'plug',
    Array.from({ length: 10_001 }, (_, index) => `host${index}`),
  );
  expect(keyed).toEqual(['socket-early']);
  add('plug', ['early']);
  expect(links()).toEqual(['socket-early']);
});

test("a rule that names a kind by one of its types is run for that kind's nodes", () => {
  const examined: unknown[] = [];
  const rule = {
    name: 'tuns',
    kinds: ['tun'],
    examine: ({ Metadata }: GraphNode) => (examined.push(Metadata.Type), []),
  };
  const nodes = ['tun', 'memif'].map((Type) => node(Type, { Type }));
  new Topology([], { rules: [rule] }).apply({
    sequence: 1,
    at: 1,
    records: [says(agentOn('a'), 's', { nodes })],
  });
  expect(examined).toEqual(['tun']);
});

test('a rule that asks its own copy of the package about staleness runs again when a host returns', async () => {
  const copy = await import('../../../graph/model/elements.js?copy');
  expect(copy.isStale).not.toBe(isStale);
  const seen: boolean[] = [];
  const rule = {
    name: 'copied',
    fields: [],
    examine: (each: GraphNode) => (seen.push(copy.isStale(each)), []),
  };
  const topology = new Topology([], { rules: [rule] });
  const report = says(agentOn('a'), 's', { nodes: [node('n')] });
  const lost = { kind: 'lost', publisher: agentOn('a'), reason: 'test' } as const;
  [report, lost, report].forEach((record, at) => topology.apply({ sequence: at + 1, at, records: [record] }));
  expect(seen).toEqual([false, true, false]);
});
