import { once } from 'node:events';
import type { Server } from 'node:http';
import { codeOf, messageOf } from '../../graph/util/errors.js';

export class ListenError extends Error {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

const LISTEN_REMEDIES = new Map([
  ['EADDRINUSE', 'the address is in use; stop what holds it, or choose another with FLAG'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['EACCES', 'permission denied; choose a port above 1023'],
]);

/** Resolves to the server's URL on this machine. An error names `flag` as the way to choose another address. */
export async function listen(http: Server, host: string, port: number, flag = '--listen'): Promise<string> {
  try {
    await once(http.listen(port, host), 'listening');
  } catch (error) {
    const code = codeOf(error) ?? 'CANNOT_LISTEN';
    throw new ListenError(
      code,
      `cannot listen on ${host}:${port}: ${LISTEN_REMEDIES.get(code)?.replace('FLAG', flag) ?? messageOf(error)}`,
    );
  }
  const bound = http.address();
  if (bound === null || typeof bound === 'string')
    throw new ListenError('CANNOT_LISTEN', `${host} is no TCP address`);
  const address = bound.address.replace(/^0\.0\.0\.0$|^::$/, '127.0.0.1');
  return `http://${address.includes(':') ? `[${address}]` : address}:${bound.port}`;
}
