import { closeSync, readSync, writeSync } from 'node:fs';
import { orUndefined } from '../host/descriptors.js';
import { IS_LITTLE_ENDIAN, unsigned } from '../host/native-numbers.js';
import {
  attachSocketFilter,
  libc,
  SOCK_NONBLOCK_CLOEXEC,
  SystemCallError,
  whenReadable,
} from '../host/syscalls.js';
import { aligned, type NetlinkMessage } from './netlink-messages.js';

const [AF_NETLINK, SOCK_RAW, NETLINK_ROUTE] = [16, 3, 0];
const [SOL_NETLINK, NETLINK_NO_ENOBUFS] = [270, 5];
const [NLMSG_ERROR, NLMSG_DONE] = [2, 3];
const [NLM_F_REQUEST, NLM_F_MULTI, NLM_F_DUMP_INTR, NLM_F_DUMP] = [0x1, 0x2, 0x10, 0x300];
const MAX_EVENTS_PER_WAKE = 4096;
/** Fewer events than this cannot have filled a socket's buffer. */
const FLOOD_EVENTS = 16;

const HEADER = { bytes: 16, length: 0, type: 4, flags: 6, sequence: 8, port: 12 };

/** Every request and reply passes through this buffer, which is safe because an exchange is synchronous. */
const datagram = Buffer.alloc(64 * 1024);
const view = new DataView(datagram.buffer, datagram.byteOffset, datagram.length);

/** Receives the bounds of one message's body. The bytes are valid only during the call. */
export type BodyVisitor = (view: DataView, start: number, end: number) => void;

function copyingInto(messages: NetlinkMessage[]): BodyVisitor {
  return (_view, start, end) => messages.push({ body: Buffer.from(datagram.subarray(start, end)) });
}

/** A netlink socket in the thread's current network namespace. It keeps that namespace alive until it is closed. */
export class NetlinkSocket {
  readonly #descriptor: number;
  #sequence = 0;
  #stopListening: (() => void) | undefined;

  constructor(protocol = NETLINK_ROUTE) {
    this.#descriptor = libc('socket', AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK_CLOEXEC, protocol);
  }

  /** Calls `onEvents` with only the events' types, or with none if a flood may have overrun the socket. */
  listen(groups: number, onEvents: (types: ReadonlySet<number> | undefined) => void): void {
    const address = Buffer.concat([unsigned(AF_NETLINK, 2), Buffer.alloc(6), unsigned(groups, 4)]);
    libc('setsockopt', this.#descriptor, SOL_NETLINK, NETLINK_NO_ENOBUFS, unsigned(1, 4), 4);
    libc('bind', this.#descriptor, address, address.length);
    this.#stopListening = whenReadable(this.#descriptor, () => {
      const types = new Set<number>();
      let events = 0;
      while (
        events < MAX_EVENTS_PER_WAKE &&
        orUndefined(() => readSync(this.#descriptor, datagram)) !== undefined
      ) {
        events++;
        types.add(view.getUint16(HEADER.type, IS_LITTLE_ENDIAN));
      }
      onEvents(events < FLOOD_EVENTS ? types : undefined);
    });
  }

  /** Has the kernel discard the messages that a program in classic BPF refuses. */
  filter(program: Buffer): void {
    attachSocketFilter(this.#descriptor, program);
  }

  /** Returns undefined if the list changed while it was being read. */
  dump(type: number, body: Buffer): NetlinkMessage[] | undefined {
    const messages: NetlinkMessage[] = [];
    return this.dumpInPlace(type, body, copyingInto(messages)) ? messages : undefined;
  }

  /** Runs a dump without copying its messages. Returns false if the list changed while it was being read. */
  dumpInPlace(type: number, body: Buffer, visit: BodyVisitor): boolean {
    return this.#exchange(type, NLM_F_DUMP, body, visit);
  }

  get(type: number, body: Buffer): NetlinkMessage | undefined {
    const messages: NetlinkMessage[] = [];
    this.#exchange(type, 0, body, copyingInto(messages));
    return messages[0];
  }

  close(): void {
    this.#stopListening?.();
    closeSync(this.#descriptor);
  }

  /** Returns the request's sequence number. */
  #send(type: number, flags: number, body: Buffer): number {
    const [sequence, length] = [(this.#sequence = (this.#sequence + 1) >>> 0), HEADER.bytes + body.length];
    view.setUint32(HEADER.length, length, IS_LITTLE_ENDIAN);
    view.setUint16(HEADER.type, type, IS_LITTLE_ENDIAN);
    view.setUint16(HEADER.flags, NLM_F_REQUEST | flags, IS_LITTLE_ENDIAN);
    view.setUint32(HEADER.sequence, sequence, IS_LITTLE_ENDIAN);
    view.setUint32(HEADER.port, 0);
    datagram.set(body, HEADER.bytes);
    writeSync(this.#descriptor, datagram, 0, length);
    return sequence;
  }

  /**
   * Returns false if the kernel marks the reply as interrupted. The kernel builds each part of its reply during our own
   * system call, so these reads never have to wait.
   */
  #exchange(type: number, flags: number, body: Buffer, visit: BodyVisitor): boolean {
    const sequence = this.#send(type, flags, body);
    let allFlags = 0;
    for (;;) {
      const received = readSync(this.#descriptor, datagram, 0, datagram.length, null);
      for (let offset = 0, end; offset + HEADER.bytes <= received; offset = aligned(end)) {
        const start = offset + HEADER.bytes;
        end = offset + view.getUint32(offset + HEADER.length, IS_LITTLE_ENDIAN);
        if (end < start || end > received) throw new RangeError('a netlink message is cut short');
        if (view.getUint32(offset + HEADER.sequence, IS_LITTLE_ENDIAN) !== sequence) continue;
        const kind = view.getUint16(offset + HEADER.type, IS_LITTLE_ENDIAN);
        const ownFlags = view.getUint16(offset + HEADER.flags, IS_LITTLE_ENDIAN);
        const isEnd = kind === NLMSG_ERROR || kind === NLMSG_DONE;
        const status = isEnd && end - start >= 4 ? view.getInt32(start, IS_LITTLE_ENDIAN) : 0;
        if (status < 0) throw new SystemCallError(`netlink request ${type}`, -status);
        allFlags |= ownFlags;
        if (!isEnd) visit(view, start, end);
        if (isEnd || (ownFlags & NLM_F_MULTI) === 0) return (allFlags & NLM_F_DUMP_INTR) === 0;
      }
    }
  }
}
