/** Past any of these a query is refused, with the name of the limit. */
export const QUERY_LIMITS = {
  characters: 16_384,
  nesting: 16,
  calls: 500,
  /** Elements and values in the answer, or in any list that a step has to hold. */
  results: 500_000,
  /** Elements handled, summed over all steps. */
  work: 2_000_000,
  regexInstructions: 2000,
};

export type QueryLimits = typeof QUERY_LIMITS;

export class QueryError extends Error {
  readonly code = 'BAD_QUERY';
  /** The offset of the fault in the query's text. */
  readonly offset: number | undefined;

  constructor(message: string, offset?: number) {
    super(message);
    this.offset = offset;
  }
}

/** The query is valid, but cannot be subscribed to. */
export class NotLiveError extends QueryError {}

/** The server has no room for the query now, and may have later. */
export class BusyError extends QueryError {}

const CONTEXT_CHARACTERS = 60;

/** Returns the message with its position, then the query's line, then a caret. */
export function describeQueryError({ message, offset }: QueryError, query: string): string {
  if (offset === undefined) return message;
  const lines = query.slice(0, offset).split('\n');
  const before = lines.at(-1) ?? '';
  const shown = before.slice(-CONTEXT_CHARACTERS);
  const after = /^[^\r\n]*/.exec(query.slice(offset, offset + CONTEXT_CHARACTERS))?.[0] ?? '';
  const place = `${query.trim().includes('\n') ? `line ${lines.length}, ` : ''}column ${before.length + 1}`;
  return `${message} (at ${place})\n  ${(shown + after).replace(/\p{Cc}/gu, ' ')}\n  ${' '.repeat(shown.length)}^`;
}

/** If the error is a QueryError with an offset, returns one whose message shows that place in the query. */
export function withPlace(error: unknown, text: string): unknown {
  return error instanceof QueryError && error.offset !== undefined
    ? new QueryError(describeQueryError(error, text))
    : error;
}
