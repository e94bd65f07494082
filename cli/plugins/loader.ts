import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as graph from '../../graph/index.js';
import { messageOf } from '../../graph/util/errors.js';
import * as probes from '../../probes/index.js';
import * as toolkit from '../../probes/plugin/index.js';
import type { Plugin } from '../../probes/plugin/plugin.js';
import { UsageError } from '../util/usage-error.js';
import { assertPlugin } from './plugin-shape.js';

function isFactory(value: unknown): value is (modules: object) => unknown {
  return typeof value === 'function';
}

/** A file first, then a package as seen from the working directory, then one that is installed beside us. */
function locate(specifier: string): string {
  if (statSync(specifier, { throwIfNoEntry: false })?.isFile() === true)
    return pathToFileURL(resolve(specifier)).href;
  try {
    return pathToFileURL(createRequire(resolve('plugin')).resolve(specifier)).href;
  } catch {
    if (/^[./]/.test(specifier)) throw new Error('there is no such file');
    return specifier;
  }
}

export interface LoadedPlugin {
  readonly plugin: Plugin;
  readonly url: string;
}

export async function loadPlugin(specifier: string): Promise<LoadedPlugin> {
  try {
    const url = locate(specifier);
    const module: unknown = await import(url);
    const exported =
      typeof module === 'object' && module !== null && 'default' in module ? module.default : undefined;
    // A function gets our modules, which a lone file cannot import when vppscope is installed globally.
    const plugin = isFactory(exported) ? await exported({ graph, probes, plugin: toolkit }) : exported;
    assertPlugin(plugin);
    return { plugin, url };
  } catch (error) {
    throw new UsageError(`cannot load plugin ${specifier}: ${messageOf(error)}`, { cause: error });
  }
}
