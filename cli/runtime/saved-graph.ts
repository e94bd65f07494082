import { diagnose, type Diagnoser } from '../../graph/findings/diagnoser.js';
import { BUILT_IN } from '../../graph/kinds/table.js';
import type { Collections } from '../../graph/model/collections.js';
import { lastChangeIn } from '../../graph/model/elements.js';
import { describeQueryError, QueryError } from '../../graph/query/language/errors.js';
import { Store } from '../../graph/store/store.js';
import type { PluginSet } from '../plugins/plugin-set.js';
import { readSnapshotFile } from './snapshot-file.js';

export interface SavedGraph {
  readonly graph: Store;
  /** The time of the graph's last change. */
  readonly at: number;
  /** Derives the findings and chains on the first call, and caches them. */
  diagnosis(): Diagnoser;
}

export async function openSaved(
  file: string,
  plugins: Pick<PluginSet, 'matchers' | 'rules'> = BUILT_IN,
): Promise<SavedGraph> {
  const snapshot = await readSnapshotFile(file);
  const [graph, at] = [Store.from(snapshot), lastChangeIn(snapshot)];
  let derived: Diagnoser | undefined;
  return { graph, at, diagnosis: () => (derived ??= diagnose(graph, plugins, at)) };
}

/** Runs `ask` on a saved graph. A query error is annotated with its position, as a server would annotate it. */
export async function askFile<Result>(
  file: string,
  gremlin: string,
  ask: (graph: Store, collections: Collections) => Result,
): Promise<Result> {
  const saved = await openSaved(file);
  try {
    return ask(saved.graph, {
      chains: () => saved.diagnosis().chains(),
      findings: () => saved.diagnosis().findings(),
    });
  } catch (error) {
    throw error instanceof QueryError ? new QueryError(describeQueryError(error, gremlin)) : error;
  }
}

export { resultOn } from '../../graph/query/live/live-query.js';
export { viewOn } from '../../graph/query/live/view-query.js';
export { explain, query } from '../../graph/query/query.js';
export { Store };
