import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { codeOf, messageOf } from '../../../graph/util/errors.js';
import { O_PATH } from '../../host/process-root.js';
import { VppConnectionError } from './errors.js';

const MAX_SOCKET_PATH_BYTES = 107;

export function dialFailure(error: unknown): VppConnectionError {
  switch (codeOf(error)) {
    case 'ENOENT':
    case 'ESRCH':
      return new VppConnectionError('absent', 'there is no such socket', error);
    case 'ECONNREFUSED':
      return new VppConnectionError('absent', 'nothing listens on the socket', error);
    case 'EACCES':
    case 'EPERM':
      return new VppConnectionError(
        'denied',
        'permission denied; run as root, or join the group that owns the socket',
        error,
      );
    case 'EPROTOTYPE':
      return new VppConnectionError(
        'not-vpp',
        'this is not a VPP API socket: it is of the kind that memif and stats use',
        error,
      );
    default:
      return new VppConnectionError('broken', messageOf(error), error);
  }
}

/** A unix socket connects or fails at once, so this needs no deadline. */
export async function dial(path: string): Promise<Socket> {
  let descriptor: number | undefined;
  try {
    if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) descriptor = openSync(path, O_PATH);
    const socket = connect({ path: descriptor === undefined ? path : `/proc/self/fd/${descriptor}` });
    await once(socket, 'connect');
    return socket.on('error', () => socket.destroy());
  } catch (error) {
    throw dialFailure(error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
