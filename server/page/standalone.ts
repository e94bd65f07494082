import { createHash } from 'node:crypto';
import { toBeSaved } from '../../graph/exports/json-formats.js';
import { type Chain, type Collections, type Finding, placesOf } from '../../graph/model/collections.js';
import type { GraphSnapshot } from '../../graph/model/elements.js';
import { linkStylesIn } from '../../graph/view/link-styles.js';
import { jsonPieces } from '../../graph/wire/json-pieces.js';
import { documentWith, policyOf, readAsset } from './assets.js';

function hashOf(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}

/** Writes the page and a view as one file, whose policy lets it load nothing else. */
export async function* standalonePage(
  view: GraphSnapshot,
  collections: Collections,
  about: { readonly At: number; readonly Excerpt: string | undefined },
): AsyncIterable<string> {
  const ids = new Set(view.Nodes.map(({ ID }) => ID));
  const isInView = (each: Chain | Finding): boolean => placesOf(each).some((id) => ids.has(id));
  const saved = {
    ...about,
    ...toBeSaved(view, about.Excerpt !== undefined),
    Looks: linkStylesIn(view),
    Findings: collections.findings().filter(isInView),
    Chains: collections.chains().filter(isInView),
  };
  const [script, style] = await Promise.all([readAsset('page.js'), readAsset('page.css')]);
  const policy = policyOf({ 'script-src': hashOf(script), 'style-src': hashOf(style) });
  yield documentWith(
    `<meta http-equiv="Content-Security-Policy" content="${policy}">\n<style>${style}</style>`,
  );
  yield '<script type="application/json" id="saved">';
  for (const piece of jsonPieces(saved)) yield piece.replaceAll('<', '\\u003c');
  yield `</script>\n<script type="module">${script}</script>\n`;
}
