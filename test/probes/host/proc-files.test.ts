import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { readProcFile } from '../../../probes/host/proc-files.js';
import { scratchDirectory } from '../../support/resources.js';

test('a file of any length is read whole, with nothing of the one before', () => {
  const path = join(scratchDirectory(), 'file');
  for (const length of [16 * 1024, 100_000, 3, 0]) {
    const text = Array.from({ length }, (_, index) => (index + length) % 7).join('');
    writeFileSync(path, text);
    expect(readProcFile(path, 'latin1')).toBe(text);
  }
});
