import { readFileSync, readlinkSync } from 'node:fs';
import { Multimap } from '../../graph/util/multimap.js';
import { orUndefined } from '../host/descriptors.js';
import { type Namespace, ownWorkload } from '../host/namespaces.js';
import type { Inventory } from '../host/proc-scanner.js';
import type { HostProcess } from '../host/processes.js';
import { ownSockets } from '../host/sockets.js';
import { textFromBytes } from '../util/raw-text.js';

/** The `lldpd` of one network namespace. It has a monitor, and a worker that holds the socket and lives in a chroot. */
export interface Daemon {
  readonly namespace: Namespace;
  /** The oldest comes first, and is the monitor. */
  readonly pids: readonly number[];
}

/** Matches the inode and path of a listening SOCK_STREAM socket in `/proc/net/unix`. */
const STREAM_LISTENER = /^\S+ \S+ \S+ 00010000 0001 \S+ +(\d+) ([^@].*)$/gm;

const CAP_NET_RAW = 13n;

/** The monitor gives up root's user ID, and keeps this capability. Anybody can have it in a user namespace of their own. */
function wasStartedByRoot(pid: number, init: HostProcess, procfs: string): boolean {
  const [own, hosts] = [pid, init.pid].map((each) =>
    orUndefined(() => readlinkSync(`${procfs}/${each}/ns/user`)),
  );
  const status = orUndefined(() => readFileSync(`${procfs}/${pid}/status`, 'latin1')) ?? '';
  const permitted = BigInt(`0x${/^CapPrm:\s*([0-9a-f]+)$/m.exec(status)?.[1] ?? 0}`);
  return own === hosts && ((permitted >> CAP_NET_RAW) & 1n) === 1n;
}

/** `lldpcli` trusts what the socket sends, and runs with the agent's privileges. So a tenant's `lldpd` is not read. */
function isOfTheHost(monitor: HostProcess, init: HostProcess, procfs: string): boolean {
  const { podUid, containerId } = ownWorkload(monitor, init);
  const isTenants = monitor.net !== init.net && (podUid ?? containerId) !== undefined;
  return !isTenants && wasStartedByRoot(monitor.pid, init, procfs);
}

export function daemonsIn({ init, processes, namespaces }: Inventory, procfs: string): Daemon[] {
  const running = processes.filter(({ command }) => command === 'lldpd');
  return [...Multimap.groupBy(running, ({ net }) => net).groups()].flatMap((group) => {
    const all = [...group];
    const [monitor] = all;
    const namespace = monitor && isOfTheHost(monitor, init, procfs) ? namespaces.get(monitor.net) : undefined;
    const pids = all.filter(({ containerId }) => containerId === monitor?.containerId).map(({ pid }) => pid);
    return namespace ? { namespace, pids } : [];
  });
}

/** The path of the control socket, as the monitor sees it. `lldpd` overwrites its command line, which had it. */
export function socketPathOf({ pids }: Daemon, procfs: string): string | undefined {
  for (const pid of pids) {
    const own = orUndefined(() => ownSockets(pid, procfs));
    const table = own && orUndefined(() => textFromBytes(readFileSync(`${procfs}/${pid}/net/unix`)));
    for (const [, inode, path] of table?.matchAll(STREAM_LISTENER) ?? []) if (own?.has(inode)) return path;
  }
  return undefined;
}
