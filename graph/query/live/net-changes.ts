import type { Chain, Finding } from '../../model/collections.js';
import type { Change, GraphEdge, GraphNode } from '../../model/elements.js';

export interface NetChange<Element> extends Change<Element> {
  /** The element was removed in between, so `after` is not a revision of `before`. */
  readonly isReplaced: boolean;
}

interface Changes {
  readonly nodes?: readonly Change<GraphNode>[];
  readonly edges?: readonly Change<GraphEdge>[];
  readonly chains?: readonly Change<Chain>[];
  readonly findings?: readonly Change<Finding>[];
}

function additionsOf<Element>(elements: Iterable<Element> = []): Change<Element>[] {
  return [...elements].map((after) => ({ before: undefined, after }));
}

function absorb<Element extends { readonly ID: string }>(
  net: Map<string, NetChange<Element>>,
  changes: readonly Change<Element>[] = [],
): void {
  for (const { before, after } of changes) {
    const id = (before ?? after)?.ID;
    if (id === undefined) continue;
    const earlier = net.get(id);
    if (!earlier) net.set(id, { before, after, isReplaced: false });
    else if (!earlier.before && !after) net.delete(id);
    else {
      const isReplaced = earlier.before !== undefined && (earlier.isReplaced || !before);
      net.set(id, { before: earlier.before, after, isReplaced });
    }
  }
}

/**
 * The net effect of a series of commits, by ID. It holds one change for each element, however many commits it takes.
 */
export class NetChanges {
  readonly nodes = new Map<string, NetChange<GraphNode>>();
  readonly edges = new Map<string, NetChange<GraphEdge>>();
  readonly chains = new Map<string, NetChange<Chain>>();
  readonly findings = new Map<string, NetChange<Finding>>();
  readonly editors = new Set<string>();
  /** The sequence number and the time are those of the last commit. */
  sequence = 0;
  at = 0;

  /** Returns changes that add a whole collection, for a query's first update. */
  static adding(all: {
    readonly chains?: Iterable<Chain>;
    readonly findings?: Iterable<Finding>;
  }): NetChanges {
    return new NetChanges().absorb({ chains: additionsOf(all.chains), findings: additionsOf(all.findings) });
  }

  /** The number of changed nodes and edges. */
  get size(): number {
    return this.nodes.size + this.edges.size;
  }

  copy(): NetChanges {
    const { nodes, edges, chains, findings, editors } = this;
    return Object.assign(new NetChanges(), this, {
      nodes: new Map(nodes),
      edges: new Map(edges),
      chains: new Map(chains),
      findings: new Map(findings),
      editors: new Set(editors),
    });
  }

  absorb({ nodes, edges, chains, findings }: Changes): this {
    absorb(this.nodes, nodes);
    absorb(this.edges, edges);
    absorb(this.chains, chains);
    absorb(this.findings, findings);
    return this;
  }

  add(
    commit: Changes & { readonly sequence: number; readonly at: number; readonly editors: readonly string[] },
  ): this {
    for (const editor of commit.editors) this.editors.add(editor);
    [this.sequence, this.at] = [commit.sequence, commit.at];
    return this.absorb(commit);
  }
}
