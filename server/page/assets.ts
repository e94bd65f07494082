import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const FOLDER = join(dirname(createRequire(import.meta.url).resolve('vppscope/package.json')), 'dist', 'web');

export type AssetName = 'page.js' | 'page.css' | 'element.js' | 'client.js' | 'skydive-ui.js';

/** Reads one of the files that `npm run build` bundles. */
export function readAsset(name: AssetName): Promise<string> {
  return readFile(join(FOLDER, name), 'utf8');
}

/** Nothing may load or run but what `sources` names. */
export function policyOf(sources: Readonly<Record<string, string>>): string {
  const all = {
    'default-src': "'none'",
    'img-src': 'data:',
    'base-uri': "'none'",
    'form-action': "'none'",
    ...sources,
  };
  return Object.entries(all)
    .map((directive) => directive.join(' '))
    .join('; ');
}

/** Returns the start of the document. The caller appends the rest of its body. */
export function documentWith(head: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>vppscope</title>
<link rel="icon" href="data:,">
${head}
<body>
<noscript>This page needs JavaScript.</noscript>
`;
}
