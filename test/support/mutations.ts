/** Makes malformed input out of sound input. */
export function mutator(random: () => number) {
  const below = (limit: number) => Math.floor(random() * limit);
  const pick = <Value>(values: readonly Value[]) => values[below(values.length)]!;
  const VALUES = [
    'null',
    '-1',
    '1e999',
    '9007199254740993',
    '""',
    '"__proto__"',
    '{"__proto__":{"a":1}}',
    '[]',
    '{}',
    'true',
    '"\\ud800\\u0000"',
    `"${'x'.repeat(70_000)}"`,
    '['.repeat(5000) + ']'.repeat(5000),
  ];

  function bytes(sound: Uint8Array | string): Buffer {
    const copy = Buffer.from(sound);
    const at = below(copy.length);
    return pick([
      () => copy.subarray(0, at),
      () => copy.fill(pick([0, 0x7f, 0x80, 0xff]), at, Math.min(copy.length, at + 1 + below(6))),
      () => copy.fill(below(256), at, Math.min(copy.length, at + 1)),
      () => Buffer.concat([copy.subarray(0, at), copy.subarray(below(copy.length))]),
      () => Buffer.from(Array.from({ length: below(200) }, () => below(256))),
    ])();
  }

  /** Mostly it stays JSON, or a query, with one value replaced. */
  function text(sound: string): Buffer {
    const values = [...sound.matchAll(/(?<=[:[,(] ?)("(?:[^"\\]|\\.)*"(?!:)|\d+|\{\}|\[\])/g)];
    if (values.length === 0 || random() < 0.3) return bytes(sound);
    const { index, 0: value } = pick(values);
    return Buffer.from(sound.slice(0, index) + pick(VALUES) + sound.slice(index + value.length));
  }

  return { below, pick, bytes, text };
}
