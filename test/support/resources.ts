import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach } from '@jest/globals';

const cleanUps: (() => unknown)[] = [];

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

export function afterThisTest(cleanUp: () => unknown) {
  cleanUps.push(cleanUp);
}

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'vppscope-test-'));
  afterThisTest(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export function recordingLogger() {
  const warnings: string[] = [];
  const infos: string[] = [];
  return {
    warnings,
    infos,
    warn: (message: string) => void warnings.push(message),
    info: (message: string) => void infos.push(message),
  };
}
