import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { messageOf } from '../../graph/util/errors.js';
import * as graph from '../../graph/index.js';
import * as probes from '../../probes/index.js';
import type { Plugin } from '../../probes/plugin.js';
import { UsageError } from '../util/usage-error.js';

const name = z.string().regex(/^[\w.@-]+$/, 'expected letters, digits, and . @ - _');
const names = z.array(z.string());
const method = z.custom((value) => typeof value === 'function', 'expected a function');

const pluginShape = z.strictObject({
  name,
  probes: z.array(z.object({ name, observe: method, precedence: z.int32().optional() })).optional(),
  collectors: z
    .array(
      z.object({
        name,
        start: method,
        requests: z.array(z.union([z.string(), names])),
        optionalRequests: names.optional(),
        commands: names.optional(),
        layouts: z.record(z.string(), z.record(z.string(), z.object({}))).optional(),
      }),
    )
    .optional(),
  matchers: z.array(z.object({ name, keys: method, judge: method })).optional(),
  rules: z
    .array(
      z
        .object({
          name,
          codes: names.optional(),
          matchers: names.optional(),
          examine: method.optional(),
          keys: method.optional(),
          judge: method.optional(),
        })
        .refine(
          ({ examine, keys, judge }) => examine ?? (keys && judge),
          'expected examine, or keys and judge',
        ),
    )
    .optional(),
});

function assertPlugin(value: unknown): asserts value is Plugin {
  const [issue] = pluginShape.safeParse(value).error?.issues ?? [];
  if (issue)
    throw new Error(
      `its default export is not a plugin: ${issue.path.join('.') || 'top level'}: ${issue.message}`,
    );
}

function isFactory(value: unknown): value is (toolkit: object) => unknown {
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
    const plugin = isFactory(exported) ? await exported({ graph, probes }) : exported;
    assertPlugin(plugin);
    return { plugin, url };
  } catch (error) {
    throw new UsageError(`cannot load plugin ${specifier}: ${messageOf(error)}`, { cause: error });
  }
}
