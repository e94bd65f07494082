/** Signals invalid input to a command. The program exits with 2. */
export class UsageError extends Error {
  readonly code = 'USAGE';
}
