import { closeSync, readSync, writeSync } from 'node:fs';
import { orUndefined } from '../host/descriptors.js';
import { readUnsigned, unsigned } from '../host/native-numbers.js';
import { libc, SOCK_NONBLOCK_CLOEXEC, SystemCallError, whenReadable } from '../host/syscalls.js';
import { encodeRequest, type NetlinkMessage, splitMessages } from './netlink-messages.js';

const [AF_NETLINK, SOCK_RAW, NETLINK_ROUTE] = [16, 3, 0];
const [SOL_NETLINK, NETLINK_NO_ENOBUFS] = [270, 5];
const [NLMSG_ERROR, NLMSG_DONE] = [2, 3];
const [NLM_F_REQUEST, NLM_F_MULTI, NLM_F_DUMP_INTR, NLM_F_DUMP] = [0x1, 0x2, 0x10, 0x300];
const MAX_EVENTS_PER_WAKE = 4096;

const datagram = Buffer.alloc(64 * 1024);

/** A routing socket in the thread's current network namespace. It keeps that namespace alive until it is closed. */
export class NetlinkSocket {
  readonly #descriptor = libc('socket', AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK_CLOEXEC, NETLINK_ROUTE);
  #sequence = 0;
  #stopListening: (() => void) | undefined;

  /** Calls `onEvents` without the events' contents, so it does not matter if a flood overruns the socket. */
  listen(groups: number, onEvents: () => void): void {
    const address = Buffer.concat([unsigned(AF_NETLINK, 2), Buffer.alloc(6), unsigned(groups, 4)]);
    libc('setsockopt', this.#descriptor, SOL_NETLINK, NETLINK_NO_ENOBUFS, unsigned(1, 4), 4);
    libc('bind', this.#descriptor, address, address.length);
    this.#stopListening = whenReadable(this.#descriptor, () => {
      let events = 0;
      while (
        events < MAX_EVENTS_PER_WAKE &&
        orUndefined(() => readSync(this.#descriptor, datagram)) !== undefined
      )
        events++;
      onEvents();
    });
  }

  /** Returns undefined if the list changed while it was being read. */
  dump(type: number, body: Buffer): NetlinkMessage[] | undefined {
    const messages = this.#exchange(type, NLM_F_DUMP, body);
    return messages.some(({ flags }) => (flags & NLM_F_DUMP_INTR) !== 0) ? undefined : messages.slice(0, -1);
  }

  get(type: number, body: Buffer): NetlinkMessage | undefined {
    return this.#exchange(type, 0, body)[0];
  }

  close(): void {
    this.#stopListening?.();
    closeSync(this.#descriptor);
  }

  /** The kernel builds each part of its reply during our own system call, so these reads never have to wait. */
  #exchange(type: number, flags: number, body: Buffer): NetlinkMessage[] {
    const sequence = (this.#sequence = (this.#sequence + 1) >>> 0);
    writeSync(this.#descriptor, encodeRequest(type, NLM_F_REQUEST | flags, sequence, body));
    const answer: NetlinkMessage[] = [];
    for (;;) {
      const received = Buffer.allocUnsafe(readSync(this.#descriptor, datagram, 0, datagram.length, null));
      datagram.copy(received, 0, 0, received.length);
      for (const message of splitMessages(received)) {
        if (message.sequence !== sequence) continue;
        const isEnd = message.type === NLMSG_ERROR || message.type === NLMSG_DONE;
        const status = isEnd && message.body.length >= 4 ? readUnsigned(message.body, 0, 4) | 0 : 0;
        if (status < 0) throw new SystemCallError(`netlink request ${type}`, -status);
        answer.push(message);
        if (isEnd || (message.flags & NLM_F_MULTI) === 0) return answer;
      }
    }
  }
}
