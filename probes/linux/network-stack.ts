import type { NetlinkSocket } from './netlink-socket.js';

/** Gives access to the kernel's state in one network namespace. */
export interface NetworkStack {
  readonly requests: NetlinkSocket;
  /** Runs `act` with this thread in the namespace. */
  inside<Result>(act: () => Result): Result;
}
