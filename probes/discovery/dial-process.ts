import { closeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { ProcessRoot } from '../host/process-root.js';
import { libc, SOCK_NONBLOCK_CLOEXEC } from '../host/syscalls.js';
import { readUnsigned, unsigned } from '../host/native-numbers.js';
import { dialFailure } from '../vpp/api/dial.js';
import { VppConnectionError } from '../vpp/api/errors.js';

const [AF_UNIX, SOCK_STREAM] = [1, 1];
const [SOL_SOCKET, SO_PEERCRED, UCRED_BYTES] = [1, 17, 12];

function peerPid(descriptor: number): number {
  const credentials = Buffer.alloc(UCRED_BYTES);
  libc('getsockopt', descriptor, SOL_SOCKET, SO_PEERCRED, credentials, unsigned(UCRED_BYTES, 4));
  return readUnsigned(credentials, 0, 4);
}

/**
 * Connects to a socket path as `pid` sees it, and verifies that `pid` is the listener. A second VPP that shares the
 * directory takes over the path, and would otherwise be reported twice.
 */
export function dialProcess(pid: number, root: ProcessRoot, path: string): Socket {
  const descriptor = libc('socket', AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK_CLOEXEC, 0);
  try {
    root.withFile(path, (reachable) => {
      const address = Buffer.concat([unsigned(AF_UNIX, 2), Buffer.from(`${reachable}\0`)]);
      libc('connect', descriptor, address, address.length);
    });
    if (peerPid(descriptor) !== pid)
      throw new VppConnectionError('broken', 'another process has taken over its socket file');
  } catch (error) {
    closeSync(descriptor);
    throw error instanceof VppConnectionError ? error : dialFailure(error);
  }
  const socket = new Socket({ fd: descriptor });
  return socket.on('error', () => socket.destroy());
}
