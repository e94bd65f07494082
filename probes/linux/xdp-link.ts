import { withDescriptor } from '../host/descriptors.js';
import { readUnsigned, unsigned } from '../host/native-numbers.js';
import { ethtool, libc, SOCK_NONBLOCK_CLOEXEC } from '../host/syscalls.js';
import { codeOf } from '../../graph/util/errors.js';
import { bytesFromText } from '../util/raw-text.js';
import type { XdpLink } from '../vpp/host-context.js';
import type { LinuxLink } from './link.js';
import { NetlinkSocket } from './netlink-socket.js';
import { getLink, listLinks } from './rtnetlink.js';

const [AF_INET, SOCK_DGRAM] = [2, 2];
const ETHTOOL_GCHANNELS = 0x3c;
/** These are the size of `struct ethtool_channels`, and the offsets of two of its counts. */
const CHANNELS = { bytes: 36, receiving: 20, combined: 32 };

type Found = Omit<XdpLink, 'netns'>;

function receiveQueuesOf(name: string): number | undefined {
  const channels = Buffer.concat([unsigned(ETHTOOL_GCHANNELS, 4)], CHANNELS.bytes);
  try {
    withDescriptor(libc('socket', AF_INET, SOCK_DGRAM | SOCK_NONBLOCK_CLOEXEC, 0), (socket) =>
      ethtool(socket, bytesFromText(name), channels),
    );
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return undefined;
  }
  return readUnsigned(channels, CHANNELS.receiving, 4) + readUnsigned(channels, CHANNELS.combined, 4);
}

function described({ index, name, hasXdpProgram = false }: LinuxLink): Found {
  return { index, hasProgram: hasXdpProgram, receiveQueues: receiveQueuesOf(name) };
}

function byIndex(socket: NetlinkSocket, index: number): Found {
  try {
    return described(getLink(socket, index));
  } catch (error) {
    if (codeOf(error) === 'ENODEV') return { isLost: true };
    throw error;
  }
}

/** A link that has the name no longer may have been renamed, so it counts as lost only if no link has a program. */
function byName(socket: NetlinkSocket, name: string): Found {
  const links = listLinks(socket);
  const link = links?.find((each) => each.name === name);
  return link ? described(link) : { isLost: links?.every(({ hasXdpProgram }) => hasXdpProgram !== true) };
}

/** Looks up the link of an XDP socket in the thread's current network namespace. */
export function findXdpLink(indexOrName: number | string): Found {
  const socket = new NetlinkSocket();
  try {
    return typeof indexOrName === 'number' ? byIndex(socket, indexOrName) : byName(socket, indexOrName);
  } finally {
    socket.close();
  }
}
