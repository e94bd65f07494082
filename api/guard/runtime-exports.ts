import { build } from 'esbuild';
import type { EntryPoint } from './package-manifest.js';

/** Lists what each entry point exports at run time. The code is linked and not run, since the element needs a DOM. */
export async function exportListing(entryPoints: readonly EntryPoint[]): Promise<string[]> {
  const listings = entryPoints.map(async ({ name, code }) => {
    const { metafile } = await build({
      entryPoints: [code],
      bundle: true,
      format: 'esm',
      platform: 'node',
      packages: 'external',
      metafile: true,
      write: false,
    });
    return Object.values(metafile.outputs).flatMap(({ exports }) => exports.map((each) => `${name} ${each}`));
  });
  return (await Promise.all(listings)).flat();
}
