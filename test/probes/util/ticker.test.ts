import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { ticker } from '../../../probes/util/ticker.js';
import { WorkQueue } from '../../../probes/seed/work-queue.js';

const TIMING = { pollMs: 3200, quietMs: 10, longestBurstMs: 1000 };

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

test('all subscribers of a ticker are called together, whenever they subscribed, and leave no timer behind', () => {
  const calls: string[] = [];
  const follow = (name: string) => ticker(2000).subscribe(() => calls.push(`${name} ${performance.now()}`));
  jest.advanceTimersByTime(300);
  const first = follow('a');
  jest.advanceTimersByTime(900);
  const second = follow('b');
  jest.advanceTimersByTime(3000);
  expect(calls).toEqual(['a 2000', 'b 2000', 'a 4000', 'b 4000']);
  for (const following of [first, second]) following.unsubscribe();
  expect(jest.getTimerCount()).toBe(0);
});

test.each([0, 299, 301, 499])(
  'the polls of a seed begun at %d ms fall on half seconds, 3.2 to 3.7 s apart',
  async (start) => {
    jest.advanceTimersByTime(start);
    const queue = new WorkQueue(TIMING);
    for (let poll = 0; poll < 3; poll++) {
      const began = performance.now();
      queue.take();
      jest.advanceTimersToNextTimer();
      expect(await queue.due()).toBe('full');
      expect(performance.now() % 500).toBe(0);
      expect(performance.now() - began).toBeGreaterThanOrEqual(3200);
      expect(performance.now() - began).toBeLessThanOrEqual(3700);
    }
  },
);

test('a burst of events gets one partial resync, and a link that flaps only four', async () => {
  const queue = new WorkQueue({ ...TIMING, pollMs: 3_600_000 });
  const turns: string[] = [];
  const following = (async () => {
    while (turns.filter((turn) => turn === 'full').length < 7) {
      turns.push(await queue.due());
      if (turns.at(-1) === 'full') queue.take();
    }
  })();
  for (let burst = 0; burst < 6; burst++)
    for (const waitMs of [300, 1]) {
      await jest.advanceTimersByTimeAsync(waitMs);
      queue.interfaceEvent(1, false);
    }
  await jest.advanceTimersByTimeAsync(300);
  await following;
  expect(turns.join(' ')).toBe(`full ${'partial full '.repeat(4)}full full`);
});
