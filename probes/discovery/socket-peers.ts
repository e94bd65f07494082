import { readdirSync, statSync } from 'node:fs';
import { posix } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { orUndefined } from '../host/descriptors.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import { ProcessRoot } from '../host/process-root.js';
import { insideNamespace, withNamespace } from '../host/setns.js';
import { ownSockets } from '../host/sockets.js';
import { type UnixConnection, unixConnections } from '../linux/socket-diag.js';
import type { SocketEnd, SocketPeer } from '../vpp/host-context.js';
import { describePeer, deviceNumbers, SEARCH_MS } from './shared-memory.js';

// Finds the processes at the far ends of a VPP's Unix sockets, without connecting to any.

const ACCESS = "the peers of a VPP's sockets";

export interface Connection {
  readonly own: UnixConnection;
  readonly far: UnixConnection;
}

type SocketFile = UnixConnection['file'];

/**
 * Picks an end's connection. A server's has its path. A client's leads to its file, which the listener may know by
 * another path. On overlayfs and btrfs `stat` gives another device, so there the inode and the last name must do.
 */
export function connectionOf(
  { path, isServer }: SocketEnd,
  file: SocketFile,
  connections: readonly Connection[],
): Connection | undefined {
  const ofInode = connections.filter(({ far }) => file !== undefined && far.file?.inode === file.inode);
  const ofFile = ofInode.filter(
    ({ far }) => far.file?.major === file?.major && far.file?.minor === file?.minor,
  );
  const ofName = ofInode.filter(({ far }) => posix.basename(far.path ?? '') === posix.basename(path));
  const [only, rival] = isServer
    ? connections.filter(({ own }) => own.path === path)
    : ofFile.length > 0
      ? ofFile
      : ofName;
  return rival ? undefined : only;
}

function fileAt(root: ProcessRoot, path: string): SocketFile {
  return orUndefined(() =>
    root.withFile(path, (_file, { dev, ino }) => {
      const [major, minor] = deviceNumbers(dev);
      return { major: Number(major), minor: Number(minor), inode: Number(BigInt.asUintN(32, ino)) };
    }),
  );
}

/** Visits processes, newest first, until `visit` returns true or the time is up. */
async function search(
  procfs: string,
  first: readonly number[],
  visit: (pid: number) => boolean,
): Promise<void> {
  const deadline = performance.now() + SEARCH_MS;
  const pids = readdirSync(procfs).map(Number).filter(Number.isInteger);
  for (const pid of [...first, ...pids.sort((a, b) => b - a)]) {
    if (visit(pid) || performance.now() > deadline) return;
    await nextTurn();
  }
}

/** Returns the connection of each end by its path. A server's is in the namespace of its client. */
async function findConnections(
  vpp: number,
  ends: readonly SocketEnd[],
  { procfs, privileges }: ProcScanner,
): Promise<Map<string, Connection>> {
  const own = privileges.attempt(ACCESS, vpp, () => ownSockets(vpp, procfs));
  const [root, seen, found] = [
    new ProcessRoot(vpp, procfs),
    new Set<number>(),
    new Map<string, Connection>(),
  ];
  if (!own) return found;
  await search(procfs, [vpp], (pid) => {
    const path = `${procfs}/${pid}/ns/net`;
    const netns = orUndefined(() => statSync(path).ino);
    if (netns === undefined || seen.size === seen.add(netns).size) return false;
    const all = privileges.attempt(ACCESS, pid, () =>
      withNamespace(path, netns, (target) => insideNamespace('net', target, unixConnections)),
    );
    const byInode = new Map(all?.map((each) => [each.inode, each]));
    const connections = (all ?? []).flatMap((each) => {
      const far = own.has(String(each.inode)) ? byInode.get(each.peer ?? 0) : undefined;
      return far ? { own: each, far } : [];
    });
    for (const end of connections.length > 0 ? ends : []) {
      const connection = connectionOf(end, end.isServer ? undefined : fileAt(root, end.path), connections);
      if (connection) found.set(end.path, connection);
    }
    return ends.every((end) => !end.isServer || found.has(end.path));
  });
  return found;
}

/** Returns the process that holds the far end of each socket, by the socket's path. It leaves out other VPPs. */
export async function socketPeers(
  vpp: number,
  ends: readonly SocketEnd[],
  scanner: ProcScanner,
): Promise<Map<string, SocketPeer>> {
  const [sought, found] = [await findConnections(vpp, ends, scanner), new Map<string, SocketPeer>()];
  if (sought.size === 0) return found;
  await search(scanner.procfs, [], (pid) => {
    const held = orUndefined(() => ownSockets(pid, scanner.procfs));
    for (const [path, { far }] of sought) {
      if (held?.has(String(far.inode)) !== true) continue;
      const peer = describePeer(pid, scanner);
      if (peer) found.set(path, { ...peer, connection: String(far.inode) });
      sought.delete(path);
    }
    return sought.size === 0;
  });
  return found;
}
