import { fileURLToPath } from 'node:url';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import type { LoadedPlugin } from './loader.js';

function stackOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'stack' in error ? String(error.stack) : '';
}

/**
 * An error in a plugin's own timer or callback passes through none of our code, and would end the process. It is
 * reported once where its stack names the plugin. Any other stays fatal.
 */
export function surviveStrayErrors(plugins: readonly LoadedPlugin[], logger: Logger): void {
  const reported = new Set<LoadedPlugin>();
  process.on('uncaughtException', (error) => {
    const stack = stackOf(error);
    const culprit = plugins.find(
      ({ url }) => stack.includes(url) || (url.startsWith('file:') && stack.includes(fileURLToPath(url))),
    );
    if (!culprit) {
      process.stderr.write(`${stack || messageOf(error)}\n`);
      process.exit(1);
    }
    if (!reported.has(culprit))
      logger.warn(`plugin ${culprit.plugin.name} threw in a callback of its own: ${messageOf(error)}`);
    reported.add(culprit);
  });
}
