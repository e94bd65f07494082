import type { Commit } from '../../graph/model/commit.js';
import { NetChanges } from '../../graph/query/live/net-changes.js';
import { PinnedGraph } from '../../graph/store/pinned-graph.js';
import type { GraphView } from '../../graph/store/store.js';
import { heapBytesOf } from '../../graph/util/heap-bytes.js';
import { heapShare } from '../util/heap.js';

/** Past this, commits are folded in as they come. That bounds the memory, at the cost of ingest. */
const MAX_UNFOLDED_BYTES = heapShare(0.05);

/** Every view that lags is told of the same commit, which is measured once. */
const commitBytes = new WeakMap<Commit, number>();

function bytesOf(commit: Commit): number {
  const { nodes, edges, chains, findings } = commit;
  const bytes = commitBytes.get(commit) ?? heapBytesOf([nodes, edges, chains, findings]);
  commitBytes.set(commit, bytes);
  return bytes;
}

/** The graph as it stood, and what has happened since. A commit costs ingest nothing until the view is read. */
export class LaggingView {
  readonly graph: PinnedGraph;
  #since: NetChanges | undefined;
  #unfolded: Commit[] = [];
  #unfoldedBytes = 0;

  constructor(live: GraphView) {
    this.graph = new PinnedGraph(live);
  }

  /** Undefined if there was no commit. */
  get since(): NetChanges | undefined {
    this.fold();
    return this.#since;
  }

  note(commit: Commit): void {
    this.#unfolded.push(commit);
    this.#unfoldedBytes += bytesOf(commit);
    if (this.#unfoldedBytes > MAX_UNFOLDED_BYTES) this.fold();
  }

  /** Call it before `graph` is read. */
  fold(): void {
    for (const commit of this.#unfolded) {
      this.graph.undo(commit);
      (this.#since ??= new NetChanges()).add(commit);
    }
    this.#unfolded = [];
    this.#unfoldedBytes = 0;
  }
}
