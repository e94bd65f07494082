import { readFileSync, readlinkSync, statSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { isDenied, orUndefined } from '../host/descriptors.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import { textFromBytes } from '../util/raw-text.js';
import type { PeerProcess } from '../vpp/host-context.js';
import { isVpp } from './vpp-process.js';

/** The search stops after this long, and any peers that it has not found stay unknown. */
export const SEARCH_MS = 3000;
/** Matches a shared mapping's device and inode in `/proc/PID/maps`. */
const SHARED_MAPPING = /^\S+ \S{3}s \S+ ([0-9a-f]+):([0-9a-f]+) (\d+) /gm;

/** Splits the device that `stat` gives into its major and minor numbers. */
export function deviceNumbers(device: bigint): [bigint, bigint] {
  return [(device >> 8n) & 0xfffn, (device & 0xffn) | ((device >> 12n) & 0xffffff00n)];
}

function memoryOf(major: bigint, minor: bigint, inode: bigint): string {
  return `${major}:${minor}:${inode}`;
}

/**
 * Identifies the memory behind a descriptor. Returns undefined unless the descriptor is a regular file, as a memif's
 * region is.
 */
export function memoryAt(
  pid: number,
  descriptor: number,
  { procfs, privileges }: ProcScanner,
): string | undefined {
  const file = privileges.attempt("a VPP's shared memory in /proc", pid, () =>
    statSync(`${procfs}/${pid}/fd/${descriptor}`, { bigint: true }),
  );
  if (!file?.isFile()) return undefined;
  return memoryOf(...deviceNumbers(file.dev), file.ino);
}

export function describePeer(pid: number, scanner: ProcScanner): PeerProcess | undefined {
  const [process, directory] = [scanner.readProcess(pid), `${scanner.procfs}/${pid}`];
  if (!process || isVpp(process, scanner.procfs)) return undefined;
  return orUndefined(() => ({
    pid,
    name: posix
      .basename(textFromBytes(readlinkSync(`${directory}/exe`, 'buffer')))
      .replace(/ \(deleted\)$/, ''),
    commandLine: textFromBytes(readFileSync(`${directory}/cmdline`)),
    netns: process.net,
  }));
}

/**
 * Finds a process that maps each memory. It reads the newest processes first, because a peer has usually just started.
 */
export async function processesMapping(
  memories: readonly string[],
  scanner: ProcScanner,
): Promise<Map<string, PeerProcess>> {
  const [sought, found, deadline] = [
    new Set(memories),
    new Map<string, PeerProcess>(),
    performance.now() + SEARCH_MS,
  ];
  const pids = (await readdir(scanner.procfs)).map(Number).filter(Number.isInteger);
  for (const pid of pids.sort((a, b) => b - a)) {
    if (sought.size === 0 || performance.now() > deadline) break;
    const maps = await readFile(`${scanner.procfs}/${pid}/maps`, 'latin1').catch((error: unknown) => {
      if (isDenied(error)) scanner.privileges.reportDenial('memory maps in /proc', pid);
      return '';
    });
    const mapped = [...maps.matchAll(SHARED_MAPPING)]
      .map(([, major = '', minor = '', inode = '']) =>
        memoryOf(BigInt(`0x${major}`), BigInt(`0x${minor}`), BigInt(inode)),
      )
      .filter((memory) => sought.has(memory));
    const peer = mapped.length > 0 ? describePeer(pid, scanner) : undefined;
    for (const memory of mapped) if (peer && sought.delete(memory)) found.set(memory, peer);
  }
  return found;
}
