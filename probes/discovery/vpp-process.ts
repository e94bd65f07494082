import { readFileSync, readlinkSync } from 'node:fs';
import { posix } from 'node:path';
import { orUndefined } from '../host/descriptors.js';
import { ProcessRoot } from '../host/process-root.js';
import type { HostProcess } from '../host/processes.js';
import { ownSockets } from '../host/sockets.js';
import { textFromBytes } from '../util/raw-text.js';
import {
  type ApiSocket,
  chooseApiSocket,
  configFileIn,
  parseStartupConfig,
  type StartupConfig,
} from './startup-config.js';

const MAX_CONFIG_BYTES = 1024 * 1024;
const MAX_API_FILE_BYTES = 4 * 1024 * 1024;
/** Matches the inode and path of a listening SOCK_STREAM socket in `/proc/net/unix`. */
const STREAM_LISTENER = /^\S+ \S+ \S+ 00010000 0001 \S+ +(\d+) ([^@].*)$/gm;

/** Matches the link index and the socket's inode in `/proc/net/packet`. */
const PACKET_SOCKET = /^(?:\S+ +){4}(-?\d+) +(?:\S+ +){3}(\d+) *$/gm;

function executableOf(pid: number, procfs: string): string | undefined {
  return orUndefined(() =>
    textFromBytes(readlinkSync(`${procfs}/${pid}/exe`, 'buffer')).replace(/ \(deleted\)$/, ''),
  );
}

/** Also checks the executable, because `cpu { thread-prefix }` replaces the `vpp` in the name `vpp_main`. */
export function isVpp({ pid, command }: HostProcess, procfs: string): boolean {
  return (
    command === 'vpp_main' ||
    (command.endsWith('_main') && posix.basename(executableOf(pid, procfs) ?? '') === 'vpp')
  );
}

function listeningPaths(pid: number, procfs: string): string[] {
  const own = ownSockets(pid, procfs);
  const listeners = [...textFromBytes(readFileSync(`${procfs}/${pid}/net/unix`)).matchAll(STREAM_LISTENER)];
  return listeners.flatMap(([, inode, path]) => (own.has(inode) ? (path ?? []) : []));
}

/** Returns the indexes of the links that the process's packet sockets are bound to. */
export function boundLinks(pid: number, procfs: string): Set<number> {
  const own = ownSockets(pid, procfs);
  const sockets = [...readFileSync(`${procfs}/${pid}/net/packet`, 'latin1').matchAll(PACKET_SOCKET)];
  return new Set(sockets.flatMap(([, index, inode]) => (own.has(inode) ? Number(index) : [])));
}

function readConfig(pid: number, procfs: string): StartupConfig | undefined {
  const commandLine = textFromBytes(readFileSync(`${procfs}/${pid}/cmdline`)).split('\0');
  const file = configFileIn(commandLine);
  const text =
    file === undefined
      ? ''
      : orUndefined(() => textFromBytes(new ProcessRoot(pid, procfs).read(file, MAX_CONFIG_BYTES)));
  return text === undefined ? undefined : parseStartupConfig(`${text}\n${commandLine.slice(1).join(' ')}`);
}

/** Returns undefined until the process listens. Throws if the process cannot be read. */
export function findApiSocket(pid: number, procfs: string): ApiSocket | undefined {
  const config = readConfig(pid, procfs);
  const socket = chooseApiSocket(listeningPaths(pid, procfs), config);
  return socket && { ...socket, prefix: config?.apiPrefix };
}

/** Parses the `*.api.json` files that were installed with the process's executable. */
export function readApiFiles(pid: number, procfs: string): unknown[] {
  const root = new ProcessRoot(pid, procfs);
  const base = posix.join(posix.dirname(executableOf(pid, procfs) ?? '/usr/bin/vpp'), '../share/vpp/api');
  const paths = ['.', 'core', 'plugins'].flatMap((folder) =>
    (orUndefined(() => root.list(`${base}/${folder}`)) ?? []).map((name) => `${base}/${folder}/${name}`),
  );
  return paths
    .filter((path) => path.endsWith('.api.json'))
    .map((path): unknown => {
      try {
        return JSON.parse(root.read(path, MAX_API_FILE_BYTES).toString());
      } catch {
        return undefined;
      }
    });
}
