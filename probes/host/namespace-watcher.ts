import { closeSync, watch } from 'node:fs';
import { posix } from 'node:path';
import { orUndefined } from './descriptors.js';
import type { Namespace } from './namespaces.js';
import { ProcessRoot } from './process-root.js';
import { openPidfd, whenReadable } from './syscalls.js';

/**
 * Signals when the process or mount that holds a namespace may have gone. Until the next scan, our netlink sockets
 * would keep the namespace alive, and with it the names of its veths, which a script may be about to reuse. If the
 * kernel refuses a watch, the periodic scan still finds the change.
 */
export class NamespaceWatcher {
  readonly #procfs: string;
  readonly #onChange: () => void;
  #watches = new Map<string, (() => void) | undefined>();
  #namespaces: ReadonlyMap<number, Namespace> | undefined;

  constructor(procfs: string, onChange: () => void) {
    this.#procfs = procfs;
    this.#onChange = onChange;
  }

  /** Watches the first process of each namespace, and the directory that the namespace is mounted in. */
  watch(namespaces: ReadonlyMap<number, Namespace>): void {
    if (namespaces === this.#namespaces) return;
    this.#namespaces = namespaces;
    const wanted = new Map<string, () => () => void>();
    for (const { handle, firstPid } of namespaces.values()) {
      if (firstPid !== undefined) wanted.set(`${firstPid}`, () => this.#watchProcess(firstPid));
      const folder = handle.path === undefined ? undefined : posix.dirname(handle.path);
      if (folder !== undefined)
        wanted.set(`${handle.pid} ${folder}`, () => this.#watchFolder(handle.pid, folder));
    }
    for (const [key, stop] of this.#watches) if (!wanted.has(key)) stop?.();
    this.#watches = new Map(
      [...wanted].map(([key, start]) => [
        key,
        this.#watches.has(key) ? this.#watches.get(key) : orUndefined(start),
      ]),
    );
  }

  #watchProcess(pid: number): () => void {
    const descriptor = openPidfd(pid);
    let isOpen = true;
    const stop = (): void => {
      if (!isOpen) return;
      isOpen = false;
      stopPolling();
      closeSync(descriptor);
    };
    const stopPolling = whenReadable(descriptor, () => {
      stop();
      this.#onChange();
    });
    return stop;
  }

  #watchFolder(pid: number, folder: string): () => void {
    const watcher = new ProcessRoot(pid, this.#procfs).withFile(folder, (path) =>
      watch(path, () => this.#onChange()),
    );
    watcher.on('error', () => watcher.close());
    return () => watcher.close();
  }
}
