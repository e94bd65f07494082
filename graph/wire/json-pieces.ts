const PIECE_CHARACTERS = 64 * 1024;
/** Deep enough for the lists in `[{"Nodes": […]}]`. What lies deeper is written in one go. */
const OPENED_DEPTH = 3;

function isIterable(value: object): value is Iterable<unknown> {
  return Symbol.iterator in value;
}

function* tokens(value: unknown, depth: number): Iterable<string> {
  if (depth === 0 || typeof value !== 'object' || value === null || 'ID' in value) {
    yield JSON.stringify(value ?? null);
  } else if (Array.isArray(value)) {
    yield '[';
    for (const [index, item] of value.entries()) {
      if (index > 0) yield ',';
      yield* tokens(item, depth - 1);
    }
    yield ']';
  } else if (isIterable(value)) {
    let separator = '';
    yield '[';
    for (const item of value) {
      yield `${separator}${JSON.stringify(item ?? null)}`;
      separator = ',';
    }
    yield ']';
  } else {
    yield '{';
    for (const [index, [key, item]] of Object.entries(value)
      .filter(([, each]) => each !== undefined)
      .entries()) {
      yield `${index > 0 ? ',' : ''}${JSON.stringify(key)}:`;
      yield* tokens(item, depth - 1);
    }
    yield '}';
  }
}

/** Groups texts, so that each group but the last just fills a piece. It always yields at least one group. */
export function* inPieces(texts: Iterable<string>): Iterable<string[]> {
  let [piece, size]: [string[], number] = [[], 0];
  for (const text of texts) {
    if (size >= PIECE_CHARACTERS) {
      yield piece;
      [piece, size] = [[], 0];
    }
    piece.push(text);
    size += text.length;
  }
  yield piece;
}

export function* joinedPieces(texts: Iterable<string>): Iterable<string> {
  for (const piece of inPieces(texts)) yield piece.join('');
}

/** Yields the JSON of a graph or a query result in pieces. An iterable above `OPENED_DEPTH` is written as an array. */
export function jsonPieces(value: unknown): Iterable<string> {
  return joinedPieces(tokens(value, OPENED_DEPTH));
}
