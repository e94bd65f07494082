import type { Source } from '../../graph/ingest/source.js';
import type { Batch, Transaction } from '../../graph/model/journal.js';
import { isTimeToPause, PAUSE, type Pausing } from '../../graph/util/pausing.js';

/**
 * Leaves out the facts of each source that a snapshot only repeats, so that a publisher's return writes little to the
 * journal. Nothing but their removal may change the sources before the batch is applied. A source that is removed
 * meanwhile is announced as expired, and its publisher then sends it whole.
 */
export function* withoutRepeats(
  batch: Batch,
  sourceNamed: (name: string) => Source | undefined,
): Pausing<Batch> {
  const named = new Set(batch.gone);
  const transactions: Transaction[] = [];
  for (const transaction of batch.transactions) {
    const { source, replace, unreachable, nodes, edges } = transaction;
    const held =
      replace && unreachable === undefined && !named.has(source.name) ? sourceNamed(source.name) : undefined;
    named.add(source.name);
    transactions.push(
      held?.hasExactly(transaction) === true
        ? { source, replace: false, nodes: [], edges: [], removedNodes: [], removedEdges: [] }
        : transaction,
    );
    if (isTimeToPause(nodes.length + edges.length)) yield PAUSE;
  }
  return { ...batch, transactions };
}
