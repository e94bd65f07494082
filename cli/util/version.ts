import { createRequire } from 'node:module';

function readVersion(): string {
  const manifest: unknown = createRequire(import.meta.url)('vppscope/package.json');
  const isVersioned = typeof manifest === 'object' && manifest !== null && 'version' in manifest;
  return isVersioned && typeof manifest.version === 'string' ? manifest.version : 'unknown';
}

export const VERSION = readVersion();
