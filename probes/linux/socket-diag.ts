import { IS_LITTLE_ENDIAN, readUnsigned, unsigned } from '../host/native-numbers.js';
import { textFromCString } from '../util/raw-text.js';
import { Attributes, type NetlinkMessage } from './netlink-messages.js';
import { NetlinkSocket } from './netlink-socket.js';

// Lists the sockets of the thread's current network namespace.

const [NETLINK_SOCK_DIAG, SOCK_DIAG_BY_FAMILY] = [4, 20];
const [AF_UNIX, AF_INET, IPPROTO_UDP, SOCK_STREAM] = [1, 2, 17, 1];
const [TCP_ESTABLISHED, TCP_CLOSE] = [1, 7];

const UNIX = { messageBytes: 16, showNameFileAndPeer: 0x7, NAME: 0, VFS: 1, PEER: 2 };
const INET = { socketIdBytes: 48, messageBytes: 72, SOCKOPT: 22 };
/** This is `mc_loop`, the fifth member of a bit field. */
const MULTICAST_LOOP = IS_LITTLE_ENDIAN ? 0x10 : 0x08;

export interface UnixConnection {
  readonly inode: number;
  readonly peer: number | undefined;
  /** The accepting end has the path that its listener was bound to, as that process saw it, and the file's identity. */
  readonly path: string | undefined;
  readonly file: { readonly major: number; readonly minor: number; readonly inode: number } | undefined;
}

function dump(request: Buffer): NetlinkMessage[] {
  const socket = new NetlinkSocket(NETLINK_SOCK_DIAG);
  try {
    return socket.dump(SOCK_DIAG_BY_FAMILY, request) ?? [];
  } finally {
    socket.close();
  }
}

/** Both ends of a connection are in the namespace of the process that connected. */
export function unixConnections(): UnixConnection[] {
  const request = Buffer.concat(
    [
      Buffer.of(AF_UNIX, 0, 0, 0),
      unsigned(1 << TCP_ESTABLISHED, 4),
      Buffer.alloc(4),
      unsigned(UNIX.showNameFileAndPeer, 4),
    ],
    24,
  );
  return dump(request).flatMap(({ body }) => {
    if (body.readUInt8(1) !== SOCK_STREAM) return [];
    const attributes = new Attributes(body, UNIX.messageBytes);
    const [name, file, peer] = [UNIX.NAME, UNIX.VFS, UNIX.PEER].map((type) => attributes.bytes(type));
    const device = file ? readUnsigned(file, 4, 4) : 0;
    return {
      inode: readUnsigned(body, 4, 4),
      peer: peer && readUnsigned(peer, 0, 4),
      path: name && textFromCString(name),
      file: file && { major: device >>> 20, minor: device & 0xfffff, inode: readUnsigned(file, 0, 4) },
    };
  });
}

/**
 * Lists the UDP ports on which the kernel's own tunnels may listen. Their sockets are bound to every address, and have
 * multicast loopback turned off. A kernel before 5.10 does not tell the latter.
 */
export function tunnelPorts(): number[] {
  const request = Buffer.concat([
    Buffer.of(AF_INET, IPPROTO_UDP, 0, 0),
    unsigned(1 << TCP_CLOSE, 4),
    Buffer.alloc(INET.socketIdBytes),
  ]);
  const ports = dump(request).flatMap(({ body }) => {
    const options = new Attributes(body, INET.messageBytes).bytes(INET.SOCKOPT)?.[0] ?? 0;
    return body.readUInt32BE(8) === 0 && (options & MULTICAST_LOOP) === 0 ? body.readUInt16BE(4) : [];
  });
  return [...new Set(ports)].sort((a, b) => a - b);
}
