/** The command was given something that it cannot work with. It exits with 2. */
export class UsageError extends Error {
  readonly code = 'USAGE';
}
