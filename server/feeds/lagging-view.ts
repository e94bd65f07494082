import { NetChanges } from '../../graph/live/net-changes.js';
import { PinnedGraph } from '../../graph/pinned-graph.js';
import type { GraphView } from '../../graph/store.js';
import type { Commit } from '../../graph/topology.js';

/** Past this, commits are folded in as they come. That bounds the memory, at the cost of ingest. */
const MAX_UNFOLDED_CHANGES = 500_000;

/** The graph as it stood, and what has happened since. A commit costs ingest nothing until the view is read. */
export class LaggingView {
  readonly graph: PinnedGraph;
  #since: NetChanges | undefined;
  #unfolded: Commit[] = [];
  #unfoldedChanges = 0;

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
    this.#unfoldedChanges +=
      1 + commit.nodes.length + commit.edges.length + commit.chains.length + commit.findings.length;
    if (this.#unfoldedChanges > MAX_UNFOLDED_CHANGES) this.fold();
  }

  /** Call it before `graph` is read. */
  fold(): void {
    for (const commit of this.#unfolded) {
      this.graph.undo(commit);
      (this.#since ??= new NetChanges()).add(commit);
    }
    this.#unfolded = [];
    this.#unfoldedChanges = 0;
  }
}
