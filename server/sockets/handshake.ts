import type { IncomingMessage } from 'node:http';
import { queryOf } from '../http/request.js';

/** What a client says of itself as it connects. Nothing in it has been checked. */
export interface Handshake {
  readonly clientType: string;
  readonly hostId: string;
  readonly protocol: string;
  readonly namespaces: readonly string[];
  readonly filter: string;
  readonly updatePolicy: string;
  readonly persistence: string;
  readonly address: string;
  readonly port: number;
}

/** Browsers cannot set headers, so a query parameter of the same name in lower case does as well. */
export function handshakeOf(request: IncomingMessage): Handshake {
  const query = queryOf(request);
  // Node reads header bytes as Latin-1, and clients write UTF-8.
  const headers = (name: string): string[] =>
    (request.headersDistinct[name] ?? []).map((value) => Buffer.from(value, 'latin1').toString());
  const all = (name: string): string[] =>
    [...headers(name), ...query.getAll(name)].filter((value) => value !== '');
  const first = (name: string, fallback = ''): string => all(name)[0] ?? fallback;
  const { remoteAddress: address = 'an unknown address', remotePort: port = 0 } = request.socket;
  return {
    clientType: first('x-client-type'),
    hostId: first('x-host-id', `${address}:${port}`),
    protocol: first('x-client-protocol', 'json'),
    namespaces: all('x-websocket-namespace').flatMap((value) => value.split(/, */)),
    filter: first('x-gremlin-filter'),
    updatePolicy: first('x-update-policy', 'full'),
    persistence: headers('x-persistence-policy')[0] ?? '',
    address,
    port,
  };
}
