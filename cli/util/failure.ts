/** Signals that a command has already printed a failing result. The program exits with 1 and prints nothing more. */
export class Failure extends Error {
  readonly code = 'FAILURE';
}
