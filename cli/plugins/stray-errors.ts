import { fileURLToPath } from 'node:url';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import type { LoadedPlugin } from './loader.js';

function stackOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'stack' in error ? String(error.stack) : '';
}

/** The plugins that this process has loaded, and where to report on each. */
const watched = new Map<LoadedPlugin, Logger>();
const reported = new Set<LoadedPlugin>();

function onUncaught(error: unknown): void {
  const stack = stackOf(error);
  const culprit = [...watched.keys()].findLast(
    ({ url }) => stack.includes(url) || (url.startsWith('file:') && stack.includes(fileURLToPath(url))),
  );
  if (!culprit) {
    process.stderr.write(`${stack || messageOf(error)}\n`);
    process.exit(1);
  }
  if (!reported.has(culprit))
    watched
      .get(culprit)
      ?.warn(`plugin ${culprit.plugin.name} threw in a callback of its own: ${messageOf(error)}`);
  reported.add(culprit);
}

/**
 * An error in a plugin's own timer or callback passes through none of our code, and would end the process. If its
 * stack names a plugin, it is logged once. Any other uncaught error stays fatal.
 */
export function surviveStrayErrors(plugins: readonly LoadedPlugin[], logger: Logger): void {
  if (watched.size === 0) process.on('uncaughtException', onUncaught);
  for (const plugin of plugins) watched.set(plugin, logger);
}
