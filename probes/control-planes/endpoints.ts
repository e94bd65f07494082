import { connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { HostProcess } from '../host/processes.js';
import { connectInside, type TcpListener } from '../host/sockets.js';
import type { ApiEndpoint } from './calls.js';
import type { ApiEndpoints } from './control-plane.js';
import type { GivenEndpoint } from './given-endpoint.js';

export interface Listening {
  readonly process: HostProcess;
  readonly listeners: readonly TcpListener[];
}

export function hostAndPort(url: string): { readonly host: string; readonly port: number } {
  const { hostname, port, protocol } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) };
}

function endpointAt(url: string, login?: string): ApiEndpoint {
  const target = hostAndPort(url);
  const servername = isIP(target.host) ? {} : { servername: target.host };
  return {
    url,
    login,
    connect: () => (url.startsWith('https:') ? connectTls({ ...target, ...servername }) : connect(target)),
  };
}

/**
 * Returns the endpoints of a discovered process. They get no login, because any container can give a process a control
 * plane's name.
 */
export function discoveredEndpoints(
  { process, listeners }: Listening,
  restPorts: readonly number[],
  procfs: string,
): ApiEndpoints {
  const endpointsOf = (some: readonly TcpListener[]): ApiEndpoint[] =>
    some.map((listener) => ({
      url: `http://${listener.address.includes(':') ? `[${listener.address}]` : listener.address}:${listener.port}`,
      connect: () => connectInside(process, listener, procfs),
    }));
  const usual = listeners.filter(({ port }) => restPorts.includes(port));
  const others = listeners.filter((each) => !usual.includes(each)).sort((a, b) => a.port - b.port);
  return { rest: endpointsOf([...usual, ...others]), grpc: endpointsOf(others), process };
}

/**
 * Returns the endpoints for a URL that the user gave. `found` has the ports of the process that listens at that URL, if
 * it is on this host.
 */
export function configuredEndpoints(
  { url, login, grpcPort }: GivenEndpoint,
  found: ApiEndpoints | undefined,
): ApiEndpoints {
  const grpc =
    grpcPort === undefined
      ? (found?.grpc ?? []).filter((endpoint) => hostAndPort(endpoint.url).port !== hostAndPort(url).port)
      : [endpointAt(`http://${new URL(url).hostname}:${grpcPort}`)];
  return { rest: [endpointAt(url, login)], grpc, process: found?.process };
}
