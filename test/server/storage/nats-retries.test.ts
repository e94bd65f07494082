import { expect, test } from '@jest/globals';
import { hedged } from '../../../server/storage/nats-retries.js';
import { eventually } from '../../support/wait.js';

test('a request that is not answered is sent again meanwhile; the first answer counts, and later ones are discarded', async () => {
  const [answers, discarded] = [[] as ((name: string) => void)[], [] as string[]];
  const result = hedged(
    () => new Promise<string>((resolve) => answers.push(resolve)),
    async (name) => discarded.push(name),
  );
  await eventually(() => expect(answers.length).toBeGreaterThanOrEqual(3));
  answers[1]!('second');
  answers[0]!('first');
  expect(await result).toBe('second');
  await eventually(() => expect(discarded).toEqual(['first']));
});

test('a request that is refused fails with its cause', async () => {
  await expect(hedged(() => Promise.reject(new Error('stream not found')))).rejects.toThrow(
    'stream not found',
  );
});
