// Makes the package's `bin`. Node is slow to load ES modules, so all that `--help` and `query` need becomes one
// CommonJS file. Other commands load tsc's modules, so an error is told across the two by its code, never its class.
import { join, relative } from 'node:path';
import { build } from 'esbuild';

const laterModules = {
  name: 'later-modules',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      const fromMain = `./${relative('cli', join(resolveDir, path))}`;
      const isLater = kind === 'dynamic-import' && fromMain !== './commands/query.js';
      return isLater ? { path: fromMain, external: true } : undefined;
    });
  },
};

await build({
  entryPoints: ['cli/main.ts'],
  outfile: 'dist/cli/main.cjs',
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'es2023',
  packages: 'external',
  define: { 'import.meta.url': '__filename' },
  plugins: [laterModules],
});
