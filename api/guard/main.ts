// `check` and `update` hold the built checkout against each release, and `update` also rewrites the current reports.
// `release NAME [CHECKOUT]` records a new release.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { compile, declarationBreaks } from './declarations.js';
import { listingBreaks, parseListing } from './listing.js';
import { readManifest } from './package-manifest.js';
import { describeSurface, type Files, readFolder } from './surface.js';

const [CURRENT, RELEASED] = [resolve('api/current'), resolve('api/released')];

function without(extension: string, files: Files): Files {
  return new Map([...files].filter(([name]) => !name.endsWith(extension)));
}

/** Throws if the folder exists, so that a release is never recorded again. */
function writeNewFolder(folder: string, files: Files): void {
  mkdirSync(folder);
  for (const [name, text] of files) writeFileSync(join(folder, name), text);
}

function breaksSince(release: string, surface: Files): string[] {
  const folder = join(RELEASED, release);
  const [released, { entryPoints }] = [readFolder(folder), readManifest(resolve())];
  const listing = (files: Files, name: string): string[] => parseListing(files.get(name) ?? '');
  const pairs = [...released.keys()]
    .filter((file) => file.endsWith('.d.ts'))
    .map((file) => {
      const name = file.slice(0, -'.d.ts'.length);
      const exported = listing(released, 'exports.txt').map((line) => line.split(' '));
      return {
        name,
        released: join(folder, file),
        current: entryPoints.find((each) => each.name === name)?.types,
        values: exported.flatMap(([entry, value = '']) => (entry === name ? value : [])),
      };
    });
  const program = compile(pairs.flatMap((pair) => [pair.released, pair.current ?? pair.released]));
  return [
    ...declarationBreaks(program, pairs),
    ...[...released.keys()]
      .filter((file) => file.endsWith('.txt'))
      .flatMap((file) =>
        listingBreaks(listing(released, file), listing(surface, file)).map((each) => `${file}: ${each}`),
      ),
  ];
}

function outdatedReports(reports: Files): string[] {
  const committed = readFolder(CURRENT);
  const names = new Set([...reports.keys(), ...committed.keys()]);
  return [...names].filter((name) => reports.get(name) !== committed.get(name));
}

function fail(heading: string, lines: readonly string[]): void {
  if (lines.length === 0) return;
  console.error([heading, ...lines.map((line) => `  ${line}`)].join('\n'));
  process.exitCode = 1;
}

const [action, releaseName, checkout = '.'] = process.argv.slice(2);
if (action === 'release' && releaseName !== undefined) {
  writeNewFolder(join(RELEASED, releaseName), without('.api.md', await describeSurface(resolve(checkout))));
} else if (action === 'check' || action === 'update') {
  const surface = await describeSurface(resolve());
  const reports = without('.d.ts', surface);
  if (action === 'update') {
    rmSync(CURRENT, { recursive: true, force: true });
    writeNewFolder(CURRENT, reports);
  }
  fail('These reports in api/current are out of date; run `npm run api:update`:', outdatedReports(reports));
  for (const release of readdirSync(RELEASED))
    fail(
      `These changes break users of release ${release}; keep the old form, as a deprecated alias if need be:`,
      breaksSince(release, surface),
    );
} else {
  fail('Give one of these:', ['check', 'update', 'release NAME [CHECKOUT]']);
}
