import { fstatSync, openSync } from 'node:fs';
import { withDescriptor } from './descriptors.js';
import { libc } from './syscalls.js';

const CLONE_FLAGS = { net: 0x40000000, uts: 0x04000000 };

class NamespaceGoneError extends Error {
  readonly code = 'NAMESPACE_GONE';
}

/** Opens a namespace only for the duration of `use`, because the descriptor keeps the namespace alive. */
export function withNamespace<Result>(
  path: string | Buffer,
  inode: number,
  use: (descriptor: number) => Result,
): Result {
  return withDescriptor(openSync(path, 'r'), (descriptor) => {
    if (fstatSync(descriptor).ino !== inode)
      throw new NamespaceGoneError(`${path.toString()} is another namespace now`);
    return use(descriptor);
  });
}

/** Runs `act` with this thread in another namespace. `act` must be synchronous, and start no thread. */
export function insideNamespace<Result>(
  kind: keyof typeof CLONE_FLAGS,
  target: number,
  act: () => Result,
): Result {
  return withDescriptor(openSync(`/proc/thread-self/ns/${kind}`, 'r'), (home) => {
    if (fstatSync(home).ino === fstatSync(target).ino) return act();
    // In a user namespace, entering can be allowed while returning is not, so the return is tested first.
    libc('setns', home, CLONE_FLAGS[kind]);
    libc('setns', target, CLONE_FLAGS[kind]);
    try {
      return act();
    } finally {
      libc('setns', home, CLONE_FLAGS[kind]);
    }
  });
}
