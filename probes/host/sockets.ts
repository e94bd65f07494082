import { closeSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { Socket } from 'node:net';
import { addressFromBytes, addressToBytes } from '../../graph/util/addresses.js';
import { codeOf } from '../../graph/util/errors.js';
import { orUndefined } from './descriptors.js';
import { unsigned } from './native-numbers.js';
import type { HostProcess } from './processes.js';
import { insideNamespace, withNamespace } from './setns.js';
import { libc, SOCK_NONBLOCK_CLOEXEC } from './syscalls.js';

export interface TcpListener {
  /** An address at which the listener can be reached from inside its namespace. */
  readonly address: string;
  readonly port: number;
  readonly inode: string;
}

const [AF_INET, AF_INET6, SOCK_STREAM] = [2, 10, 1];
/** Matches the address, port and inode of a listening socket in `/proc/net/tcp` and `tcp6`. */
const TCP_LISTENER = /^ *\d+: ([0-9A-F]+):([0-9A-F]{4}) \S+ 0A(?: +\S+){5} +(\d+) /gm;

/**
 * Returns the inodes of the process's own sockets. The tables in `/proc/PID/net` also list other processes' sockets, by
 * inode.
 */
export function ownSockets(pid: number, procfs: string): Set<string | undefined> {
  const descriptors = `${procfs}/${pid}/fd`;
  const targets = readdirSync(descriptors).map((name) =>
    orUndefined(() => readlinkSync(`${descriptors}/${name}`)),
  );
  return new Set(targets.flatMap((target) => /^socket:\[(\d+)\]$/.exec(target ?? '')?.[1] ?? []));
}

/** The kernel prints an address as 32-bit numbers in the host's byte order. */
function reachableAddress(hex: string): string {
  const words = (hex.match(/.{8}/g) ?? []).map((word) => unsigned(Number.parseInt(word, 16), 4));
  return /^0+$/.test(hex) ? '127.0.0.1' : addressFromBytes(Buffer.concat(words));
}

/** Returns the listeners of all processes in this process's network namespace. */
export function tcpListeners(pid: number, procfs: string): TcpListener[] {
  return ['tcp', 'tcp6']
    .map((table) => orUndefined(() => readFileSync(`${procfs}/${pid}/net/${table}`, 'latin1')) ?? '')
    .flatMap((table) => [...table.matchAll(TCP_LISTENER)])
    .map(([, address = '', port = '', inode = '']) => ({
      address: reachableAddress(address),
      port: Number.parseInt(port, 16),
      inode,
    }));
}

/** True if the process's network namespace has the address, which must be in canonical form. */
export function hasAddress(pid: number, address: string, procfs: string): boolean {
  const read = (table: string): string =>
    orUndefined(() => readFileSync(`${procfs}/${pid}/net/${table}`, 'latin1')) ?? '';
  return address.includes(':')
    ? read('if_inet6').includes(`${Buffer.from(addressToBytes(address)).toString('hex')} `)
    : [...read('fib_trie').matchAll(/-- (\S+)\n(?: +\/.*\n)*? +\/32 host LOCAL/g)].some(
        ([, local]) => local === address,
      );
}

/** Connects from inside the process's network namespace. A refusal may come later, as the socket's error. */
export function connectInside(
  { pid, net }: HostProcess,
  { address, port }: TcpListener,
  procfs: string,
): Socket {
  const bytes = addressToBytes(address);
  const family = bytes.length === 4 ? AF_INET : AF_INET6;
  const head = Buffer.concat([unsigned(family, 2), Buffer.of(port >> 8, port & 0xff)]);
  const target = Buffer.concat(
    family === AF_INET ? [head, bytes, Buffer.alloc(8)] : [head, Buffer.alloc(4), bytes, Buffer.alloc(4)],
  );
  const descriptor = withNamespace(`${procfs}/${pid}/ns/net`, net, (namespace) =>
    insideNamespace('net', namespace, () => libc('socket', family, SOCK_STREAM | SOCK_NONBLOCK_CLOEXEC, 0)),
  );
  try {
    libc('connect', descriptor, target, target.length);
  } catch (error) {
    if (codeOf(error) !== 'EINPROGRESS') {
      closeSync(descriptor);
      throw error;
    }
  }
  const socket = new Socket({ fd: descriptor });
  return socket.on('error', () => socket.destroy());
}
