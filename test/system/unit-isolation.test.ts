import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import config from '../../jest.config.js';
import { CHECKOUT } from '../support/box.js';
import { background } from '../support/processes.js';
import { scratchDirectory } from '../support/resources.js';

// Each file reports what it finds, and then leaves behind all that it can.
const TEST_FILE = `
import { expect, jest, test } from '@jest/globals';
import { Subject } from 'rxjs';
import { z } from 'zod';
import { own } from './own.js';

interface LinesThatTheTransformRemoves {
  loads: number;
}

test('reports', () => {
  const loads = [own, Subject, z.string].map((each) => (each.loads = (each.loads ?? 0) + 1));
  const found = [globalThis.left, process.env.LEFT, process.listenerCount('left'), 'clock' in setTimeout];
  globalThis.left = process.env.LEFT = 'behind';
  process.on('left', () => {});
  jest.useFakeTimers();
  throw new Error(JSON.stringify({ loads, found }));
});
`;

test("unit test files share packages, and neither the tests' modules nor globals; stacks point at the source", async () => {
  const folder = scratchDirectory();
  symlinkSync(join(CHECKOUT, 'node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  writeFileSync(join(folder, 'own.ts'), 'export const own = {};');
  for (const name of ['a', 'b']) writeFileSync(join(folder, `${name}.test.ts`), TEST_FILE);
  const unit = {
    ...config.projects[0],
    rootDir: folder,
    testMatch: ['**/*.test.ts'],
    cacheDirectory: scratchDirectory(),
  };
  const { out } = await background([
    process.execPath,
    '--experimental-vm-modules',
    join(CHECKOUT, 'node_modules/jest/bin/jest.js'),
    ...['--runInBand', '--json', '--config', JSON.stringify(unit).replaceAll('<rootDir>/', CHECKOUT)],
  ]).exit;

  const failures = JSON.parse(out).testResults.map((file) => file.assertionResults[0].failureMessages[0]);
  const nothing = [null, null, 0, false];
  expect(failures.map((text) => JSON.parse(/\{.*\}/.exec(text)![0]))).toEqual([
    { loads: [1, 1, 1], found: nothing },
    { loads: [1, 2, 2], found: nothing },
  ]);
  const line = TEST_FILE.split('\n').findIndex((each) => each.includes('throw')) + 1;
  expect(failures[1]).toContain(`.test.ts:${line}:9`);
});
