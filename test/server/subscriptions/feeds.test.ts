import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { Subject } from 'rxjs';
import { type NodeFact, query } from '../../../graph/index.js';
import type { JournalEntry, JournalRecord } from '../../../graph/model/journal.js';
import { LiveGraph } from '../../../server/ingest/live-graph.js';
import { Feeds } from '../../../server/subscriptions/feeds.js';
import { RESUMABLE_CHANGES, type Update } from '../../../server/subscriptions/update-log.js';
import { agentOn, node, says } from '../../support/graphs.js';
import { afterThisTest, recordingLogger } from '../../support/resources.js';

async function feedsOn(count: number) {
  // It delivers at once, so that no feed gets a slice between two commits.
  const [entries, last] = [new Subject<JournalEntry>(), { sequence: 0 }];
  const append = async (records: readonly JournalRecord[]) => {
    entries.next({ sequence: ++last.sequence, at: Date.now(), records });
    return last.sequence;
  };
  const journal = { epoch: 'one', entries, append };
  const live = new LiveGraph({
    journal,
    matchers: [],
    logger: recordingLogger(),
    now: Date.now,
    staleExpiryMs: 60_000,
  });
  const feeds = new Feeds(live);
  afterThisTest(() => (feeds.close(), live.close()));
  const many = (length: number, MTU: number) =>
    Array.from({ length }, (_, n) => node(`n${n}`, { MTU: MTU + n }));
  await journal.append([says(agentOn('h'), 's', { nodes: many(count, 0) })]);
  const put = (...nodes: NodeFact[]) => journal.append([says(agentOn('h'), 's', { replace: false, nodes })]);
  return { live, feeds, put, many };
}

test('one query has one feed, however it is spelled, and other values have others', async () => {
  const { feeds } = await feedsOn(0);
  const feedOf = (text: string, params = {}) => feeds.lease(text, { params }).feed;
  expect(feedOf('g.v().has("Name" "a");')).toBe(feedOf("G.V()\n.Has('Name', 'a')"));
  expect(feedOf('')).toBe(feedOf('G'));
  const others = [
    feedOf("G.V().Has('Name', 'a')"),
    feedOf("G.V().Has('Name', 'A')"),
    feedOf("G.V().Has('Name', '1')"),
    feedOf("G.V().Has('Name', 1)"),
    feedOf("G.V().Has('Name', $a)", { a: 1 }),
    feedOf("G.V().Has('Name', $a)", { a: 2 }),
  ];
  expect(new Set(others).size).toBe(others.length);
});

test('a costly query lets commits pass, and then gives their sum, while a cheap one tells each at once', async () => {
  const { live, feeds, put } = await feedsOn(3000);
  const texts = ["G.V().Sort(DESC, 'MTU').Limit(1)", "G.V().Has('MTU', Gt(5000))"];
  const [costly, cheap] = texts.map((text) => feeds.lease(text).feed);
  await Promise.all([costly!.caughtUp(), cheap!.caughtUp()]);
  const told = [costly!, cheap!].map((feed) => {
    const sequences: number[] = [];
    feed.updates.subscribe(({ sequence }) => sequences.push(sequence));
    return sequences;
  });
  for (let n = 1; n <= 4; n++) await put(node(`n${n}`, { MTU: 9000 + n }));
  expect(told).toEqual([[], [2, 3, 4, 5]]);
  await costly!.caughtUp();
  expect(told[0]).toEqual([2, 5]);
  expect(costly!.result().Nodes).toEqual(query(texts[0]!, live.graph));
  expect([3, 4].map((sequence) => costly!.missedSince({ ...live.position, sequence }))).toEqual([
    undefined,
    undefined,
  ]);
});

test('many feeds take a large commit beside ingest, and not within it', async () => {
  const { feeds, put, many } = await feedsOn(0);
  const [whole, ...filters] = ['G', ...Array.from({ length: 60 }, (_, n) => `G.V().Has('MTU', ${n})`)].map(
    (text) => feeds.lease(text).feed,
  );
  await put(...many(1000, 0));
  expect([whole!, ...filters].map(({ position }) => position.sequence)).toEqual([2, ...filters.map(() => 1)]);
  await put(node('n7', { MTU: 8 }));
  await Promise.all(filters.map((feed) => feed.caughtUp()));
  expect(filters.slice(6, 9).map((feed) => feed.result().Nodes.length)).toEqual([1, 0, 2]);
});

test('a result is right though the graph changes all through its first run', async () => {
  const { live, feeds, put } = await feedsOn(20_000);
  const text = "G.V().Has('MTU', Lt(10000))";
  const { feed } = feeds.lease(text);
  let commits = 0;
  do {
    await put(
      node(`n${commits}`, { MTU: 99_999 }),
      node(`n${19_999 - commits}`, { MTU: 1 }),
      node(`new${commits++}`, { MTU: 1 }),
    );
    await nextTurn();
  } while (feed.position.sequence < 0);
  await feed.caughtUp();
  expect(new Set(feed.result().Nodes)).toEqual(new Set(query(text, live.graph) as unknown[]));
});

test('a feed that nobody uses is kept for a resume, for as far back as it can', async () => {
  const { live, feeds, put, many } = await feedsOn(0);
  feeds.lease('G').release();
  const start = live.position;
  await put(node('a'));
  const { feed } = feeds.lease('G');
  const missed = (position: typeof start) =>
    feed.missedSince(position)?.map(({ sequence }: Update) => sequence);
  expect([start, live.position, { ...start, epoch: 'other' }, { ...start, sequence: 9 }].map(missed)).toEqual(
    [[2], [], undefined, undefined],
  );
  await put(...many(RESUMABLE_CHANGES, 0));
  expect([1, 2].map((sequence) => missed({ ...start, sequence }))).toEqual([undefined, [3]]);
});

test('feeds are limited in number, and idle ones make room', async () => {
  const { feeds } = await feedsOn(0);
  const leases = Array.from({ length: 1000 }, (_, n) => feeds.lease(`G.V('${n}')`));
  expect(() => feeds.lease('G')).toThrow('the limit of 1000 different subscriptions');
  for (const lease of leases) lease.release();
  expect(leases.filter(({ feed }) => !feed.isOver)).toHaveLength(32);
  expect(feeds.lease('G').feed.kind).toBe('graph');
});
