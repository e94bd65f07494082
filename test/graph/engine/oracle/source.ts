import type { EdgeFact, ElementKind, Facts, NodeFact } from '../../../../graph/model/elements.js';
import { ownershipId } from '../../../../graph/model/ids.js';
import {
  type PublisherIdentity,
  publisherKey,
  type SourceDescriptor,
  type SourceState,
  type Staleness,
  type Transaction,
} from '../../../../graph/model/journal.js';
import type { Ledger } from './contributions.js';

export interface Ledgers {
  readonly nodes: Ledger<NodeFact>;
  readonly edges: Ledger<EdgeFact>;
}

function unlisted(held: ReadonlyMap<string, unknown>, listed: readonly NodeFact[]): string[] {
  if (held.size === 0) return [];
  const ids = new Set(listed.map((fact) => fact.id));
  return [...held.keys()].filter((id) => !ids.has(id));
}

/** What one source has said, which it keeps entered in the ledgers. */
export class Source implements SourceState {
  readonly key: string;
  readonly publisher: PublisherIdentity;
  readonly origin: string;
  descriptor: SourceDescriptor;
  stale: Staleness | undefined;
  isSuperseded = false;
  readonly #ledgers: Ledgers;
  readonly #nodes = new Map<string, NodeFact>();
  readonly #edges = new Map<string, EdgeFact>();
  #move: { readonly from: string; readonly to: string } | undefined;

  constructor(publisher: PublisherIdentity, descriptor: SourceDescriptor, ledgers: Ledgers) {
    this.key = `${publisherKey(publisher)}${descriptor.name}`;
    this.publisher = publisher;
    this.origin = `${publisher.kind}.${publisher.host}`;
    this.descriptor = descriptor;
    this.#ledgers = ledgers;
  }

  apply(transaction: Transaction): void {
    const { source, replace, nodes, edges } = transaction;
    if (source.precedence !== this.descriptor.precedence || source.probe !== this.descriptor.probe)
      this.#touchAll();
    // A restarted publisher that has yet to reach the subject cannot say what it is.
    this.descriptor = { ...source, subject: source.subject ?? this.descriptor.subject };
    this.#retract(
      replace ? unlisted(this.#nodes, nodes) : transaction.removedNodes,
      replace ? unlisted(this.#edges, edges) : transaction.removedEdges,
    );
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
    if (this.stale) this.#touchNodes();
    this.stale = undefined;
  }

  /** A source that is already stale keeps its time, so that it still expires. One that could not expire starts to when its publisher is lost. */
  markStale(staleness: Staleness): void {
    const [former, neverExpires] = [this.stale, this.descriptor.neverExpires === true];
    if (neverExpires && former?.reported === true && !staleness.reported)
      this.stale = { ...staleness, unreachableSince: former.since };
    else if (former && (!staleness.reported || (former.reported && former.reason === staleness.reason)))
      return;
    else
      this.stale = {
        ...staleness,
        since: (neverExpires ? former?.unreachableSince : undefined) ?? former?.since ?? staleness.since,
      };
    this.#touchNodes();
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
      this.#nodes.set(node.id, node);
      this.#ledgers.nodes.put(this, this.#move ? { ...node, id: this.#shown(node.id) } : node);
    }
    for (const edge of edges) {
      this.#edges.set(edge.id, edge);
      const moved = this.#move && {
        ...edge,
        id: this.#shown(edge.id),
        parent: this.#shown(edge.parent),
        child: this.#shown(edge.child),
      };
      this.#ledgers.edges.put(this, moved ?? edge);
    }
  }

  #retract(nodeIds: readonly string[], edgeIds: readonly string[]): void {
    for (const id of nodeIds) if (this.#nodes.delete(id)) this.#ledgers.nodes.retract(this, this.#shown(id));
    for (const id of edgeIds) if (this.#edges.delete(id)) this.#ledgers.edges.retract(this, this.#shown(id));
  }

  /** An edge does not show that its source is stale. */
  #touchNodes(): void {
    for (const id of this.#nodes.keys()) this.#ledgers.nodes.touch(this.#shown(id));
  }

  #touchAll(): void {
    this.#touchNodes();
    for (const id of this.#edges.keys()) this.#ledgers.edges.touch(this.#shown(id));
  }
}
