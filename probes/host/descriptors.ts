import { closeSync } from 'node:fs';
import { codeOf } from '../../graph/util/errors.js';

export function withDescriptor<Result>(descriptor: number, use: (descriptor: number) => Result): Result {
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function isDenied(error: unknown): boolean {
  return codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM';
}

/** Returns undefined if a system call fails, because processes and their files can disappear at any moment. */
export function orUndefined<Result>(read: () => Result, onDenied?: () => void): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    if (isDenied(error)) onDenied?.();
    return undefined;
  }
}
