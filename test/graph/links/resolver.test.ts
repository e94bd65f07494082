import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { type GraphEdge, type GraphNode, isLink, type Matcher, memifMatcher } from '../../../graph/index.js';
import { expectEqual, expectSame } from '../../support/equal.js';
import { agentOn, essence, gone, Journaled, node, type Placed, placing } from '../../support/graphs.js';
import { IS_DEFAULT_SEED } from '../../support/random.js';
import { afPacket, hostWith, linux, memif, tap, veth, vxlan } from './ends.js';

// Few values for each field, so that buckets collide often.
const one = <T>(...values: T[]) => fc.constantFrom(...values);
const place = fc.record({ host: one('h1', 'h1', 'h2'), stale: one(false, false, false, true) });
const id = one('0', '1', '2', '3');
const [netns, name, mac] = [one('x', 'y'), one('e', 'f'), one('02:00:00:00:00:01', '02:00:00:00:00:02')];
const address = one('10.0.0.1', '10.0.0.2', '203.0.113.1');
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 3 });

const FAMILIES: Record<string, fc.Arbitrary<Placed>> = {
  memif: fc
    .tuple(
      id,
      one<'master' | 'slave'>('master', 'slave'),
      maybe(fc.subarray(['d', 'f'])),
      fc.boolean(),
      place,
    )
    .map(([n, role, keys, up, at]) => memif(`m${n}`, role, { keys, up, ...at })),
  tap: fc.oneof(
    fc
      .tuple(id, name, maybe(netns), mac, maybe(netns), place)
      .map(([n, HostIfName, HostNamespace, HostMAC, LinkNetns, at]) =>
        tap(`t${n}`, { HostIfName, HostNamespace, HostMAC }, { LinkNetns }, at),
      ),
    fc.tuple(netns, name, mac, place).map(([ns, called, MAC, at]) => linux('tun', ns, called, { MAC }, at)),
  ),
  af_packet: fc.oneof(
    fc.tuple(id, name, maybe(netns), place).map(([n, called, ns, at]) => afPacket(`p${n}`, called, ns, at)),
    fc.tuple(netns, name, place).map(([ns, called, at]) => linux('device', ns, called, {}, at)),
  ),
  veth: fc.tuple(netns, name, one(1, 2), netns, one(1, 2), place).map((values) => veth(...values)),
  vxlan: fc.oneof(
    {
      weight: 4,
      arbitrary: fc
        .tuple(id, address, address, place)
        .map(([n, source, destination, at]) => vxlan(`v${n}`, source, destination, at)),
    },
    fc
      .tuple(one('h1', 'h2'), fc.array(address, { maxLength: 1 }))
      .map(([host, addresses]) => hostWith(host, addresses)),
    fc
      .tuple(address, place)
      .map(([held, at]) => linux('device', 'x', 'holder', { IPV4: [`${held}/24`] }, at)),
  ),
};

function history(nodes: fc.Arbitrary<Placed>) {
  const step = fc.record({ placed: nodes, remove: one(false, false, false, true) });
  return fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { minLength: 8, maxLength: 14 });
}

function fromNothing(nodes: Placed[], oneByOne: boolean) {
  const world = new Journaled();
  if (oneByOne) for (const placed of nodes) world.apply(placing(placed));
  else world.apply(...nodes.map(placing));
  return essence(world.graph.snapshot());
}

test.each(Object.keys(FAMILIES))(
  '%s links equal those computed from nothing, after every commit and in any order',
  (family) => {
    const nodes = fc.oneof({ weight: 8, arbitrary: FAMILIES[family]! }, ...Object.values(FAMILIES));
    let linksSeen = 0;
    fc.assert(
      fc.property(history(nodes), fc.infiniteStream(fc.nat()), (commits, random) => {
        const world = new Journaled();
        const present = new Map<string, Placed>();
        const mirror = new Map<string, GraphNode | GraphEdge>();
        for (const steps of commits) {
          const records = steps.flatMap(({ placed, remove }) => {
            const former = present.get(placed.id);
            present.delete(placed.id);
            if (!remove) present.set(placed.id, placed);
            const leaves = former && (remove || former.host !== placed.host);
            return [
              ...(leaves ? [gone(agentOn(former.host!), placed.id)] : []),
              ...(remove ? [] : [placing(placed)]),
            ];
          });
          const commit = world.apply(...records);
          for (const { before, after } of [...commit.nodes, ...commit.edges]) {
            expectSame(mirror.get((before ?? after)!.ID), before);
            if (after) mirror.set(after.ID, after);
            else mirror.delete(before!.ID);
          }
          const snapshot = world.graph.snapshot();
          expectEqual(essence(snapshot), fromNothing([...present.values()], false));
          expectSame(mirror.size, snapshot.Nodes.length + snapshot.Edges.length);
          const links = snapshot.Edges.filter((edge) => isLink(edge) && edge.Metadata.Type === family);
          const ends = links.flatMap(({ Parent, Child }) =>
            family === 'af_packet' ? [Parent] : [Parent, Child],
          );
          expectSame(new Set(ends).size, ends.length);
          linksSeen += links.length;
        }
        const shuffled = [...present.values()]
          .map((placed) => ({ placed, rank: random.next().value }))
          .sort((a, b) => a.rank - b.rank);
        expectEqual(
          fromNothing(
            shuffled.map(({ placed }) => placed),
            true,
          ),
          essence(world.graph.snapshot()),
        );
      }),
      { numRuns: 120 },
    );
    expect(linksSeen).toBeGreaterThan(IS_DEFAULT_SEED ? 30 : 0);
  },
);

test('a link shows the host of its parent, also once that has moved to another', () => {
  const world = new Journaled();
  const far = vxlan('b', '203.0.113.2', '203.0.113.1', { host: 'h3' });
  const near = (host: string) => placing(vxlan('a', '203.0.113.1', '203.0.113.2', { host }));
  const hosts = () => world.graph.snapshot().Edges.map(({ Parent, Host }) => `${Parent} ${Host}`);
  world.apply(near('h1'), placing(far));
  expect(hosts()).toEqual(['a h1']);
  world.apply(gone(agentOn('h1'), 'a'), near('h2'));
  expect(hosts()).toEqual(['a h2']);
});

test('a change re-judges only the buckets that it touched', () => {
  const judged: string[] = [];
  const counting: Matcher = {
    ...memifMatcher,
    judge: (bucket, key, graph) => (judged.push(key), memifMatcher.judge(bucket, key, graph)),
  };
  const world = new Journaled([counting]);
  const end = (ID: number, role: 'master' | 'slave', up = false) =>
    placing(memif(`${role}${ID}`, role, { keys: ['socket'], ID, up }));
  world.apply(...Array.from({ length: 500 }, (_, ID) => [end(ID, 'master'), end(ID, 'slave')]).flat());
  expect([world.graph.edgeCount, judged.splice(0).length]).toEqual([500, 500]);
  world.apply(end(7, 'slave', true), placing(node('unrelated')));
  expect(judged).toHaveLength(1);
});

test('a bucket is judged again when something that its judge read has changed', () => {
  const gated: Matcher = {
    ...memifMatcher,
    judge: (bucket, key, graph) =>
      graph.find('Tag', 'open').length > 0 ? memifMatcher.judge(bucket, key, graph) : [],
  };
  const world = new Journaled([gated]);
  world.apply(placing(memif('m', 'master')), placing(memif('s', 'slave')));
  const edgesAfter = (Tag: string) => (world.apply(placing(node('gate', { Tag }))), world.graph.edgeCount);
  expect(['shut', 'open', 'shut'].map(edgesAfter)).toEqual([0, 1, 0]);
});
