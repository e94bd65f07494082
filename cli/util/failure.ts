/** The command has printed a bad result. It exits 1, with nothing more to say. */
export class Failure extends Error {
  readonly code = 'FAILURE';
}
