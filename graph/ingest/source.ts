import type { EdgeFact, ElementKind, Facts, NodeFact } from '../model/elements.js';
import { sameFact } from '../model/facts.js';
import { ownershipId } from '../model/ids.js';
import {
  type PublisherIdentity,
  publisherKey,
  type SourceDescriptor,
  type SourceState,
  type Staleness,
  type Transaction,
} from '../model/journal.js';
import type { EdgeRecord, NodeRecord } from '../store/records.js';
import type { ContributionIndex } from './contributions.js';

/** What a source writes to. */
export interface Contributions {
  readonly nodes: ContributionIndex<NodeFact, NodeRecord>;
  readonly edges: ContributionIndex<EdgeFact, EdgeRecord>;
  /** The sources whose staleness has changed since the last commit, each with what it was then. */
  readonly staleness: Map<Source, Staleness | undefined>;
}

function unlisted(held: ReadonlyMap<string, unknown>, listed: readonly NodeFact[]): string[] {
  if (held.size === 0) return [];
  const ids = new Set(listed.map((fact) => fact.id));
  return [...held.keys()].filter((id) => !ids.has(id));
}

function isSameSet(held: ReadonlyMap<string, NodeFact>, listed: readonly NodeFact[]): boolean {
  const isHeld = (fact: NodeFact): boolean => {
    const own = held.get(fact.id);
    return own !== undefined && sameFact(own, fact);
  };
  return (
    held.size === listed.length &&
    listed.every(isHeld) &&
    new Set(listed.map(({ id }) => id)).size === held.size
  );
}

/** The facts of one source, and whether they are stale. */
export class Source implements SourceState {
  readonly key: string;
  readonly publisher: PublisherIdentity;
  readonly origin: string;
  descriptor: SourceDescriptor;
  stale: Staleness | undefined;
  isSuperseded = false;
  readonly #contributions: Contributions;
  readonly #nodes = new Map<string, NodeFact>();
  readonly #edges = new Map<string, EdgeFact>();
  #move: { readonly from: string; readonly to: string } | undefined;

  constructor(publisher: PublisherIdentity, descriptor: SourceDescriptor, contributions: Contributions) {
    this.key = `${publisherKey(publisher)}${descriptor.name}`;
    this.publisher = publisher;
    this.origin = `${publisher.kind}.${publisher.host}`;
    this.descriptor = descriptor;
    this.#contributions = contributions;
  }

  apply(transaction: Transaction): void {
    const { source, replace, nodes, edges } = transaction;
    if (source.precedence !== this.descriptor.precedence || source.probe !== this.descriptor.probe)
      this.#touchAll();
    // A restarted publisher that has yet to reach the subject cannot say what it is.
    this.descriptor = { ...source, subject: source.subject ?? this.descriptor.subject };
    if (replace) this.#retract(unlisted(this.#nodes, nodes), unlisted(this.#edges, edges));
    else this.#retract(transaction.removedNodes, transaction.removedEdges);
    this.#enter(nodes, edges);
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get size(): number {
    return this.#nodes.size + this.#edges.size;
  }

  get facts(): Facts {
    return { nodes: [...this.#nodes.values()], edges: [...this.#edges.values()] };
  }

  node(id: string): NodeFact | undefined {
    return this.#nodes.get(id);
  }

  edge(id: string): EdgeFact | undefined {
    return this.#edges.get(id);
  }

  holds(kind: ElementKind, id: string): boolean {
    return (kind === 'nodes' ? this.#nodes : this.#edges).has(id);
  }

  hasExactly({ nodes, edges }: Facts): boolean {
    return isSameSet(this.#nodes, nodes) && isSameSet(this.#edges, edges);
  }

  /** The IDs under which its nodes are shown. */
  nodeIds(): Iterable<string> {
    return this.#move ? Array.from(this.#nodes.keys(), (id) => this.#shown(id)) : this.#nodes.keys();
  }

  /** The node that it names as the owner of its subject. */
  get ownerOfSubject(): string | undefined {
    const root = this.descriptor.subject?.root;
    return root === undefined ? undefined : this.#edges.get(ownershipId(root))?.parent;
  }

  isOfRunningVpp(): boolean {
    const metadata = this.#nodes.get(this.descriptor.subject?.root ?? '')?.metadata;
    return metadata?.Type === 'vpp' && metadata.State !== 'DOWN';
  }

  markSuperseded(isSuperseded: boolean): void {
    if (isSuperseded !== this.isSuperseded) this.#touchAll();
    this.isSuperseded = isSuperseded;
  }

  markFresh(): void {
    if (this.stale) this.#setStaleness(undefined);
  }

  /**
   * A source that is already stale keeps its time, so that it still expires. One that could not expire while it was
   * reported unreachable starts to count when its publisher is lost.
   */
  markStale(staleness: Staleness): void {
    const [former, neverExpires] = [this.stale, this.descriptor.neverExpires === true];
    if (!former) this.#setStaleness(staleness);
    else if (!staleness.reported) {
      if (neverExpires && former.reported)
        this.#setStaleness({ ...staleness, unreachableSince: former.since });
    } else if (!former.reported || former.reason !== staleness.reason) {
      const since = (neverExpires ? former.unreachableSince : undefined) ?? former.since;
      this.#setStaleness({ ...staleness, since });
    }
  }

  /** Shows this source's subject under another root, or under its own again. */
  showUnder(root: string | undefined): void {
    const from = this.descriptor.subject?.root;
    const move = root === undefined || from === undefined || root === from ? undefined : { from, to: root };
    if (move?.from === this.#move?.from && move?.to === this.#move?.to) return;
    const [nodes, edges] = [[...this.#nodes.values()], [...this.#edges.values()]];
    this.clear();
    this.#move = move;
    this.#enter(nodes, edges);
  }

  clear(): void {
    this.#retract([...this.#nodes.keys()], [...this.#edges.keys()]);
  }

  #shown(id: string): string {
    return this.#move ? id.split(this.#move.from).join(this.#move.to) : id;
  }

  #enter(nodes: readonly NodeFact[], edges: readonly EdgeFact[]): void {
    for (const node of nodes) {
      const kept = this.#contributions.nodes.put(
        this,
        this.#move ? { ...node, id: this.#shown(node.id) } : node,
      );
      this.#nodes.set(node.id, this.#move ? node : kept);
    }
    for (const edge of edges) {
      const moved = this.#move && {
        ...edge,
        id: this.#shown(edge.id),
        parent: this.#shown(edge.parent),
        child: this.#shown(edge.child),
      };
      const kept = this.#contributions.edges.put(this, moved ?? edge);
      this.#edges.set(edge.id, moved ? edge : kept);
    }
  }

  #retract(nodeIds: readonly string[], edgeIds: readonly string[]): void {
    for (const id of nodeIds)
      if (this.#nodes.delete(id)) this.#contributions.nodes.retract(this, this.#shown(id));
    for (const id of edgeIds)
      if (this.#edges.delete(id)) this.#contributions.edges.retract(this, this.#shown(id));
  }

  #setStaleness(stale: Staleness | undefined): void {
    if (!this.#contributions.staleness.has(this)) this.#contributions.staleness.set(this, this.stale);
    this.stale = stale;
  }

  #touchAll(): void {
    for (const id of this.nodeIds()) this.#contributions.nodes.touch(id);
    for (const id of this.#edges.keys()) this.#contributions.edges.touch(this.#shown(id));
  }
}
