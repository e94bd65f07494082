import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { undoOf } from '../../graph/history/undo.js';
import { BusyError } from '../../graph/query/language/errors.js';
import { MemoryUndoStore } from '../../server/undo/undo-store.js';
import { MemoryJournal } from '../../server/index.js';
import { LiveGraph } from '../../server/ingest/live-graph.js';
import { type FeedBudgets, Feeds } from '../../server/subscriptions/feeds.js';
import { agentOn, node, says } from '../support/graphs.js';
import { afterThisTest, recordingLogger } from '../support/resources.js';
import { serverOf } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const MIB = 2 ** 20;
const range = (count: number) => Array.from({ length: count }, (_, index) => index);

function graphWith(budgets: Partial<FeedBudgets>) {
  const journal = new MemoryJournal();
  const live = new LiveGraph({
    journal,
    matchers: [],
    logger: recordingLogger(),
    now: Date.now,
    staleExpiryMs: 60_000,
  });
  const feeds = new Feeds(live, { queryBytes: Infinity, logBytes: Infinity, ...budgets });
  afterThisTest(() => (feeds.close(), live.close()));
  const put = (...nodes: ReturnType<typeof node>[]) => journal.append([says(agentOn('h'), 's', { nodes })]);
  return { live, feeds, put };
}

/** It takes about half a mebibyte. */
const acl = (edit: number) =>
  node('acl', {
    Rules: range(2000).map((rule) => ({
      Action: 'permit',
      Source: `10.0.0.0/8`,
      Port: rule === 0 ? edit : rule,
    })),
  });

test('history in memory drops its oldest revisions by their bytes', async () => {
  const [{ live, put }, store] = [graphWith({}), new MemoryUndoStore(Infinity, 4 * MIB)];
  live.commits.subscribe((commit) => store.add(undoOf(commit)));
  for (const edit of range(40)) await put(acl(edit));
  const { horizon, undos } = await store.read({ sequence: 0, at: -1 });
  expect(undos.length).toBeGreaterThan(4);
  expect(undos.length).toBeLessThan(20);
  expect([horizon.sequence + undos.length, undos.at(-1)!.sequence]).toEqual([40, 40]);
});

test('the logs of all queries share one limit in bytes, and count a shared revision once', async () => {
  const { live, feeds, put } = graphWith({ logBytes: 4 * MIB });
  const all = range(20).map((n) => feeds.lease(`G.V().Has("Name", Within("acl", "${n}"))`).feed);
  for (const edit of range(40)) await put(acl(edit));
  const missed = (sequence: number) =>
    all.map((feed) => feed.missedSince({ ...live.position, sequence })?.length);
  expect([missed(20), missed(36)]).toEqual([all.map(() => undefined), all.map(() => 4)]);
});

test('subscriptions are refused past their limit in bytes, and admitted again when one has ended', async () => {
  const { feeds, put } = graphWith({ queryBytes: 4 * MIB });
  await put(...range(1000).map((n) => node(`n${n}`)));
  const lease = (t: number) => feeds.lease('G.V().Where(Peers("Tag", $t))', { params: { t } });
  const leases = range(12).map((t) => lease(t));
  const outcomes = await Promise.all(
    leases.map(({ feed }) => feed.caughtUp().catch((error: unknown) => error)),
  );
  const admitted = leases.filter((_, index) => outcomes[index] === undefined);
  const refusals = outcomes.filter((outcome) => outcome instanceof BusyError);
  expect([admitted.length > 2, refusals.length > 2, admitted.length + refusals.length]).toEqual([
    true,
    true,
    12,
  ]);
  expect(refusals[0]!.message).toContain('the limit of 4 MiB for all subscriptions');

  await expect(lease(97).feed.caughtUp()).rejects.toThrow(BusyError);
  for (const each of admitted.slice(0, 2)) each.release();
  await lease(99).feed.caughtUp();
  await put(...range(1010).map((n) => node(`n${n}`)));
  await Promise.all(admitted.slice(2).map(({ feed }) => feed.caughtUp()));
});

test('an export is served while the most views are open', async () => {
  const { client } = await serverOf((network) => network.uplinks());
  let snapshots = 0;
  for (const n of range(64)) {
    const watching = client.watch('', { level: 'auto', expand: [`id${n}`] }).subscribe(() => snapshots++);
    afterThisTest(() => watching.unsubscribe());
  }
  await eventually(() => expect(snapshots).toBe(64));
  expect(await client.export('dot')).toContain('uplink');
});

test('a burst of entries leaves the event loop a turn between them', async () => {
  const { live, put } = graphWith({});
  const turns = new Set<number>();
  let turn = 0;
  live.commits.subscribe(() => {
    turns.add(turn);
    for (const until = performance.now() + 20; performance.now() < until;);
  });
  const appended = Promise.all(range(20).map((n) => put(node(`n${n}`))));
  while (live.position.sequence < 20) await nextTurn().then(() => turn++);
  await appended;
  expect(turns.size).toBeGreaterThanOrEqual(20 / 4);
});
