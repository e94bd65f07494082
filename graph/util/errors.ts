/** Reads by shape: an error from another realm (a worker, a test sandbox) is not `instanceof Error`. */
export function messageOf(error: unknown): string {
  const hasMessage = typeof error === 'object' && error !== null && 'message' in error;
  return hasMessage && typeof error.message === 'string' && error.message !== ''
    ? error.message
    : (codeOf(error) ?? String(error));
}

export function codeOf(error: unknown): string | undefined {
  const hasCode = typeof error === 'object' && error !== null && 'code' in error;
  return hasCode && typeof error.code === 'string' ? error.code : undefined;
}

/** A name or selector is malformed, matches nothing in the graph, or is ambiguous. */
export class NameError extends Error {
  readonly code = 'BAD_NAME';
}
