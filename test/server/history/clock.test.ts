import { expect, test } from '@jest/globals';
import { Client } from '../../../client/index.js';
import { steadyClock } from '../../../server/util/clock.js';
import { MemoryJournal } from '../../../server/index.js';
import { RULES } from '../../support/graphs.js';
import { type Build, networkOf, NO_LINK } from '../../support/network.js';
import { testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

const T = Date.UTC(2020, 0, 1);
const HOURS_8 = 8 * 3_600_000;

const slaves =
  (count: number): Build =>
  ({ fwdA }) =>
    Array.from({ length: count }, (_, id) => fwdA.memif('slave', id, NO_LINK));

test.each([HOURS_8, -HOURS_8])(
  "the server's clock ignores a short jump of %d ms, and follows a lasting one",
  (jump) => {
    const clocks = { elapsed: 0, error: 0 };
    const now = steadyClock(
      () => T + clocks.elapsed + clocks.error,
      () => clocks.elapsed,
    );
    const readAt = (elapsed: number, error: number) => (
      Object.assign(clocks, { elapsed, error }),
      now() - T - elapsed
    );
    expect([readAt(1000, jump), readAt(4000, jump), readAt(5000, 0)]).toEqual([0, 0, 0]);
    expect([readAt(30_000, jump), readAt(40_000, jump), readAt(46_000, jump)]).toEqual([0, 0, jump]);
  },
);

test('after a clock that was ahead, findings show on time and the past is in order', async () => {
  let now = T;
  const journal = new MemoryJournal(() => now);
  const { url, collections } = await testServer({ rules: RULES, holdDownMs: 8000, journal, now: () => now });
  const at = (time: number, build: Build) => ((now = time), journal.append(networkOf(build).records()));
  await at(T + 1000, slaves(0));
  await at(T + HOURS_8, slaves(1));
  await at(T + 5000, slaves(2));
  await eventually(() => {
    now += 100;
    expect(collections.findings()).toHaveLength(2);
  });
  expect(now).toBeLessThan(T + 60_000);
  const count = (time: number) =>
    new Client({ server: url, at: time }).query('G.V().Has("Type", "memif").Count()');
  expect([await count(T + 2000), await count(now)]).toEqual([0, 2]);
});

test("a journal whose own clock is ahead does not hide this server's findings", async () => {
  const journal = Object.assign(new MemoryJournal(() => Date.now() + HOURS_8), {
    peers: { self: 'one', isRunning: () => true },
  });
  const { collections } = await testServer({ rules: RULES, holdDownMs: 300, journal });
  await journal.append(networkOf(slaves(1)).records());
  await eventually(() => expect(collections.findings()).toHaveLength(1));
});
