import { connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { HostProcess } from '../host/processes.js';
import { connectInside, type TcpListener } from '../host/sockets.js';
import type { Door } from './calls.js';
import type { Doors } from './control-plane.js';
import type { GivenEndpoint } from './given-endpoint.js';

export interface Listening {
  readonly process: HostProcess;
  readonly listeners: readonly TcpListener[];
}

export function hostAndPort(url: string): { readonly host: string; readonly port: number } {
  const { hostname, port, protocol } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) };
}

function doorAt(url: string, login?: string): Door {
  const target = hostAndPort(url);
  const servername = isIP(target.host) ? {} : { servername: target.host };
  return {
    url,
    login,
    connect: () => (url.startsWith('https:') ? connectTls({ ...target, ...servername }) : connect(target)),
  };
}

/** No login goes to a process that was only found: any container can give a process that name. */
export function foundDoors(
  { process, listeners }: Listening,
  restPorts: readonly number[],
  procfs: string,
): Doors {
  const doorsOf = (some: readonly TcpListener[]): Door[] =>
    some.map((listener) => ({
      url: `http://${listener.address.includes(':') ? `[${listener.address}]` : listener.address}:${listener.port}`,
      connect: () => connectInside(process, listener, procfs),
    }));
  const usual = listeners.filter(({ port }) => restPorts.includes(port));
  const others = listeners.filter((each) => !usual.includes(each)).sort((a, b) => a.port - b.port);
  return { rest: doorsOf([...usual, ...others]), grpc: doorsOf(others), process };
}

/** `found` has the ports of the process that listens at the URL, if that is on this host. */
export function givenDoors({ url, login, grpcPort }: GivenEndpoint, found: Doors | undefined): Doors {
  const grpc =
    grpcPort === undefined
      ? (found?.grpc ?? []).filter((door) => hostAndPort(door.url).port !== hostAndPort(url).port)
      : [doorAt(`http://${new URL(url).hostname}:${grpcPort}`)];
  return { rest: [doorAt(url, login)], grpc, process: found?.process };
}
