// Bundles what runs in a browser into dist/web.
import { copyFile, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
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
