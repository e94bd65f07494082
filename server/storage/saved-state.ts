import { readFile, rename, writeFile } from 'node:fs/promises';
import { codeOf } from '../../graph/util/errors.js';
import { pack, unpack } from './packing.js';

/** One text that outlasts this process. Writes must not overlap. */
export interface SavedState {
  /** Resolves to undefined if nothing was saved. */
  read(): Promise<string | undefined>;
  write(text: string): Promise<void>;
}

export function stateInFile(file: string): SavedState {
  return {
    read: () =>
      readFile(file).then(unpack, (error: unknown) => {
        if (codeOf(error) === 'ENOENT') return undefined;
        throw error;
      }),
    async write(text) {
      await writeFile(`${file}.new`, pack(text), { flush: true });
      await rename(`${file}.new`, file);
    },
  };
}
