import {
  type BigIntStats,
  closeSync,
  constants,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statfsSync,
} from 'node:fs';
import { codeOf } from '../../graph/util/errors.js';
import { bytesFromText, textFromBytes } from '../util/raw-text.js';
import { orUndefined } from './descriptors.js';

export const O_PATH = 0o10000000;

const MAX_SYMLINKS = 40;
const PROCFS_MAGIC = 0x9fa0;

class PathError extends Error {
  readonly code: string;

  constructor(code: string, path: string) {
    super(`${code}: cannot resolve ${path}`);
    this.code = code;
  }
}

/** A resolved path, as descriptors that are open only during the callback. */
interface Resolved {
  readonly directory: number;
  readonly name: string;
  /** This is undefined if the path's last component does not exist. */
  readonly file: number | undefined;
}

function pathOf(descriptor: number): string {
  return `/proc/self/fd/${descriptor}`;
}

/** Includes the birth time, so that a new file that reuses a deleted file's inode gets a different identity. */
function identity({ dev, ino, birthtimeNs }: BigIntStats): string {
  return `${dev}:${ino}:${birthtimeNs}`;
}

/**
 * The file system as a process sees it. The kernel would resolve an absolute link under `/proc/PID/root` against
 * our own root, so links are followed here, from descriptor to descriptor.
 */
export class ProcessRoot {
  readonly #process: string;

  constructor(pid: number | 'self', procfs = '/proc') {
    this.#process = `${procfs}/${pid}`;
  }

  /** Calls `use` with a short path to the file, which is valid only during the call. */
  withFile<Result>(path: string, use: (reachablePath: string, stats: BigIntStats) => Result): Result {
    return this.#resolve(path, ({ file }) => {
      if (file === undefined) throw new PathError('ENOENT', path);
      return use(pathOf(file), fstatSync(file, { bigint: true }));
    });
  }

  /** Reads only a regular file, because a pipe or a device could block the agent. */
  read(path: string, maxBytes: number): Buffer {
    return this.withFile(path, (reachable, stats) => {
      if (!stats.isFile() || stats.size > maxBytes) throw new PathError('EFBIG', path);
      return readFileSync(reachable);
    });
  }

  list(directory: string): string[] {
    return this.withFile(directory, (reachable) => readdirSync(reachable, 'buffer').map(textFromBytes));
  }

  /**
   * Returns keys that identify a socket file: its directory's identity plus its name, and its own identity while it
   * exists. The list is empty if neither is available.
   */
  socketKeys(path: string): string[] {
    const keys = orUndefined(() =>
      this.#resolve(path, ({ directory, name, file }) => {
        const parent = fstatSync(directory, { bigint: true });
        const socket = file === undefined ? undefined : fstatSync(file, { bigint: true });
        // A bind-mounted socket gets no directory key, because other processes see a different file under this name.
        const byName = socket && socket.dev !== parent.dev ? [] : [`directory ${identity(parent)} ${name}`];
        return socket?.isSocket() === true ? [...byName, `file ${identity(socket)}`] : byName;
      }),
    );
    return keys ?? [];
  }

  #resolve<Result>(path: string, use: (resolved: Resolved) => Result): Result {
    const opened: number[] = [];
    const open = (target: string | Buffer, flags: number): number => {
      const descriptor = openSync(target, O_PATH | flags);
      opened.push(descriptor);
      return descriptor;
    };
    try {
      const absolute = path.startsWith('/')
        ? path
        : `${textFromBytes(readlinkSync(`${this.#process}/cwd`, 'buffer'))}/${path}`;
      return use(this.#walk(absolute, open));
    } finally {
      for (const descriptor of opened) closeSync(descriptor);
    }
  }

  #walk(path: string, open: (target: string | Buffer, flags: number) => number): Resolved {
    const split = (text: string): string[] => text.split('/').filter((part) => part !== '' && part !== '.');
    const root = open(`${this.#process}/root`, constants.O_DIRECTORY);
    const remaining = split(path);
    let directories: number[] = [];
    let symlinks = 0;
    for (let name = remaining.shift(); name !== undefined; name = remaining.shift()) {
      if (name === '..') {
        directories.pop();
        continue;
      }
      const directory = directories.at(-1) ?? root;
      const entry = bytesFromText(`${pathOf(directory)}/${name}`);
      let file: number;
      try {
        file = open(entry, constants.O_NOFOLLOW);
      } catch (error) {
        if (codeOf(error) === 'ENOENT' && remaining.length === 0) return { directory, name, file: undefined };
        throw error;
      }
      if (fstatSync(file).isSymbolicLink()) {
        if (++symlinks > MAX_SYMLINKS) throw new PathError('ELOOP', path);
        if (statfsSync(pathOf(directory)).type !== PROCFS_MAGIC) {
          const target = textFromBytes(readlinkSync(entry, 'buffer'));
          if (target.startsWith('/')) directories = [];
          remaining.unshift(...split(target));
          continue;
        }
        // A link in procfs refers to an object, not a path, so the kernel follows it. Only `self` depends on the
        // caller.
        file = open(name === 'self' || name === 'thread-self' ? this.#process : entry, 0);
      }
      if (remaining.length === 0) return { directory, name, file };
      directories.push(file);
    }
    return { directory: root, name: '', file: directories.at(-1) ?? root };
  }
}
