import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { compile, elementListing } from './declarations.js';
import { environmentListing } from './environment.js';
import { extractApi } from './extractor.js';
import { formatListing } from './listing.js';
import { readManifest } from './package-manifest.js';
import { routeListing } from './routes.js';
import { exportListing } from './runtime-exports.js';

/** The texts of some files, by name. */
export type Files = ReadonlyMap<string, string>;

export function readFolder(folder: string): Files {
  return new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

function sourcesOf(root: string): string[] {
  const config: unknown = ts.readConfigFile(join(root, 'tsconfig.json'), (path) =>
    ts.sys.readFile(path),
  ).config;
  return ts
    .parseJsonConfigFileContent(config, ts.sys, root)
    .fileNames.map((path) => readFileSync(path, 'utf8'));
}

/** Describes all that a built checkout offers: reports as `.api.md`, declarations as `.d.ts` and listings as `.txt`. */
export async function describeSurface(root: string): Promise<Files> {
  const { entryPoints, bin } = readManifest(root);
  const printCommands = fileURLToPath(new URL('print-commands.js', import.meta.url));
  const folder = mkdtempSync(join(tmpdir(), 'vppscope-api-'));
  try {
    extractApi(root, entryPoints, folder);
    return new Map([
      ...readFolder(folder),
      ['exports.txt', formatListing(await exportListing(entryPoints))],
      ['element.txt', formatListing(elementListing(compile(entryPoints.map(({ types }) => types))))],
      ['commands.txt', execFileSync(process.execPath, [printCommands, bin], { encoding: 'utf8' })],
      ['environment.txt', formatListing(sourcesOf(root).flatMap(environmentListing))],
      ['routes.txt', formatListing(routeListing(readFileSync(join(root, 'docs/openapi.yaml'), 'utf8')))],
    ]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
