import type { Route } from '../http/routes.js';
import { type AssetName, documentWith, policyOf, readAsset } from './assets.js';

const ASSETS: readonly AssetName[] = ['page.js', 'page.css', 'element.js', 'client.js', 'skydive-ui.js'];

/** The page's links are relative, so that it works under any path of a proxy. */
const PAGE = documentWith(
  '<link rel="stylesheet" href="page.css">\n<script type="module" src="page.js"></script>',
);

/**
 * The page's files hold nothing of the graph, so anybody may read them. The allowed origins may put the page in a
 * frame.
 */
export function pageRoutes(allowedOrigins: readonly string[] = []): Route[] {
  const policy = policyOf({
    'script-src': "'self'",
    'style-src': "'self'",
    'connect-src': "'self'",
    'frame-ancestors': ["'self'", ...allowedOrigins].join(' '),
  });
  const headers = {
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Security-Policy': policy,
    'Referrer-Policy': 'no-referrer',
  };
  return [
    { method: 'GET', path: '/', open: true, answer: () => ({ status: 200, headers, body: PAGE }) },
    ...ASSETS.map((name): Route => ({
      method: 'GET',
      path: `/${name}`,
      open: true,
      answer: async () => ({
        status: 200,
        headers: {
          'Content-Type': `text/${name.endsWith('.css') ? 'css' : 'javascript'}; charset=utf-8`,
          'Access-Control-Allow-Origin': '*',
        },
        body: await readAsset(name),
      }),
    })),
  ];
}
