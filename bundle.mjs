// Bundles what runs in a browser into dist/web, and what Node would be slow to load module by module.
import { copyFile, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { build } from 'esbuild';

const SCRIPTS = [
  ['page.js', 'client/ui/page/main.ts', 'esm'],
  ['client.js', 'client/ui/served-client.ts', 'esm'],
  ['element.mjs', 'client/ui/element.ts', 'esm'],
  // It works in a script tag with or without type="module".
  ['element.js', 'client/ui/element.ts', 'iife'],
];

/** The licences of the packages in a bundle, where they differ from ours. */
async function creditsOf({ inputs }) {
  const folders = Object.keys(inputs).flatMap(
    (path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  const credits = [...new Set(folders)].sort().map(async (folder) => {
    const { name, license } = JSON.parse(await readFile(`${folder}/package.json`, 'utf8'));
    const file = (await readdir(folder)).find((each) => /^licen[sc]e/i.test(each));
    const text = file && license !== 'Apache-2.0' ? await readFile(`${folder}/${file}`, 'utf8') : '';
    // The html export has the script inline, where markup would end it and a carriage return would change its hash.
    return `\n${name} (${license})\n${text.replace(/[<>*\r]/g, '')}`;
  });
  return `/*! vppscope, Apache-2.0. It includes:\n${(await Promise.all(credits)).join('\n')}\n*/`;
}

await mkdir('dist/web', { recursive: true });
for (const [name, entry, format] of SCRIPTS) {
  const options = {
    entryPoints: [entry],
    outfile: `dist/web/${name}`,
    format,
    bundle: true,
    minify: true,
    target: 'es2023',
    legalComments: 'none',
    // The package `long` tries it, and the page's policy would report that.
    define: { WebAssembly: 'undefined' },
  };
  const { metafile, outputFiles } = await build({ ...options, metafile: true, write: false });
  await writeFile(options.outfile, `${await creditsOf(metafile)}\n${outputFiles[0].text}`);
}
await copyFile('client/ui/page/page.css', 'dist/web/page.css');
await copyFile('deploy/skydive-ui/config.js', 'dist/web/skydive-ui.js');

const FOR_NODE = { bundle: true, platform: 'node', target: 'es2023' };

// The package's `bin` has all that `--help` and `query` need, as CommonJS. Other commands load tsc's modules, so an
// error is told across the two by its code, and never by its class.
await build({
  ...FOR_NODE,
  entryPoints: ['cli/main.ts'],
  outfile: 'dist/cli/main.cjs',
  format: 'cjs',
  packages: 'external',
  define: { 'import.meta.url': '__filename' },
  plugins: [
    {
      name: 'later-modules',
      setup: ({ onResolve }) =>
        onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
          const fromMain = `./${relative('cli', join(resolveDir, path))}`;
          const isLater = kind === 'dynamic-import' && fromMain !== './commands/query.js';
          return isLater ? { path: fromMain, external: true } : undefined;
        }),
    },
  ],
});

// Chevrotain comes as some 700 modules. This takes the place of tsc's file.
const parser = await build({
  ...FOR_NODE,
  entryPoints: ['graph/query/language/syntax.ts'],
  format: 'esm',
  plugins: [
    {
      name: 'our-modules',
      setup: ({ onResolve }) =>
        onResolve({ filter: /^\./ }, ({ importer, path }) =>
          importer.endsWith('graph/query/language/syntax.ts') ? { path, external: true } : undefined,
        ),
    },
  ],
  legalComments: 'none',
  metafile: true,
  write: false,
});
await writeFile(
  'dist/graph/query/language/syntax.js',
  `${await creditsOf(parser.metafile)}\n${parser.outputFiles[0].text}`,
);
