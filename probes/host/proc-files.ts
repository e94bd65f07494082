import { openSync, readSync } from 'node:fs';
import { withDescriptor } from './descriptors.js';

let scratch = Buffer.allocUnsafeSlow(16 * 1024);

/**
 * Reads a procfs file into a reused buffer. Such files report no size, so `readFileSync` would allocate a buffer for
 * each chunk.
 */
export function readProcFile(path: string, encoding: 'latin1' | 'utf8'): string {
  return withDescriptor(openSync(path, 'r'), (descriptor) => {
    for (let length = 0; ;) {
      if (length === scratch.length) scratch = Buffer.concat([scratch], 2 * length);
      const gained = readSync(descriptor, scratch, length, scratch.length - length, null);
      if (gained === 0) return scratch.toString(encoding, 0, length);
      length += gained;
    }
  });
}
