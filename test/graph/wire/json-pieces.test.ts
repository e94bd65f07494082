import { expect, test } from '@jest/globals';
import { lazily } from '../../../graph/util/lists.js';
import { jsonPieces } from '../../../graph/wire/json-pieces.js';

test.each([[[]], [[undefined]], [[{ key: 'a "b"', left: undefined }, [1], 'c']]])(
  'a lazy list of %j is written as that array',
  (items) => {
    const text = [...jsonPieces([{ items: lazily<unknown, unknown>(items, (item) => item) }])].join('');
    expect(text).toBe(JSON.stringify([{ items }]));
  },
);

test('the first piece of a lazy list makes only its own items', () => {
  let made = 0;
  const items = lazily(new Array(100_000).fill('an item'), (item) => (made++, item));
  const [first] = jsonPieces({ items });
  expect(made - (first!.split('an item').length - 1)).toBeLessThanOrEqual(1);
});
