import { diagnose } from '../../graph/diagnosis/diagnose.js';
import type { Diagnoser } from '../../graph/diagnosis/diagnoser.js';
import type { Collections } from '../../graph/model/collections.js';
import { lastChangeIn } from '../../graph/model/elements.js';
import type { Extensions } from '../../graph/plugin/plugin.js';
import { describeQueryError, QueryError } from '../../graph/query/language/errors.js';
import { Store } from '../../graph/store/store.js';
import type { PluginFlags } from '../options/flags.js';
import { loadPluginSet, type PluginSet } from '../plugins/plugin-set.js';
import { type Terminal, warningLogger } from '../util/terminal.js';
import { readSnapshotFile } from './snapshot-file.js';

export interface SavedGraph {
  readonly graph: Store;
  readonly plugins: PluginSet;
  /** The time of the graph's last change. */
  readonly at: number;
  /** Derives the findings and chains on the first call, and caches them. */
  diagnosis(): Diagnoser;
}

export async function openSaved(file: string, flags: PluginFlags, terminal: Terminal): Promise<SavedGraph> {
  const plugins = await loadPluginSet(flags, warningLogger(terminal));
  const snapshot = await readSnapshotFile(file);
  const [graph, at] = [Store.from(snapshot), lastChangeIn(snapshot)];
  let derived: Diagnoser | undefined;
  return { graph, plugins, at, diagnosis: () => (derived ??= diagnose(graph, plugins, at)) };
}

/** Runs `ask` on a saved graph. A query error is annotated with its position, as a server would annotate it. */
export async function askFile<Result>(
  file: string,
  gremlin: string,
  flags: PluginFlags,
  terminal: Terminal,
  ask: (graph: Store, context: Extensions & { readonly collections: Collections }) => Result,
): Promise<Result> {
  const saved = await openSaved(file, flags, terminal);
  const { kinds, steps, formats } = saved.plugins;
  try {
    return ask(saved.graph, {
      kinds,
      steps,
      formats,
      collections: { chains: () => saved.diagnosis().chains(), findings: () => saved.diagnosis().findings() },
    });
  } catch (error) {
    throw error instanceof QueryError ? new QueryError(describeQueryError(error, gremlin)) : error;
  }
}

export { resultOn } from '../../graph/query/live/live-query.js';
export { viewOn } from '../../graph/query/live/view-query.js';
export { explain, query } from '../../graph/query/query.js';
export { Store };
