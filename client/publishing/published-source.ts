import type { EdgeFact, NodeFact } from '../../graph/model/elements.js';
import type { SourceDescriptor, Transaction } from '../../graph/model/journal.js';
import { FactTable } from './fact-table.js';
import type { Observation } from './observation.js';

type FactObservation = Exclude<Observation, { kind: 'pending' | 'gone' | 'counters' }>;

/** Holds one source's current facts, and tracks which of them have not been sent. */
export class PublishedSource {
  #descriptor: SourceDescriptor;
  readonly #nodes = new FactTable<NodeFact>(['id']);
  readonly #edges = new FactTable<EdgeFact>(['id', 'parent', 'child']);
  #state: 'pending' | 'known' | 'expired' = 'pending';
  #unreachable: string | undefined;
  /**
   * True once the probe has reported successfully. Before that, the server may know more from an earlier run, and must
   * keep it.
   */
  #isFull = false;
  #sendsAll = true;
  #headerChanged = false;

  constructor(descriptor: SourceDescriptor) {
    this.#descriptor = descriptor;
  }

  get probe(): string {
    return this.#descriptor.probe;
  }

  get isPending(): boolean {
    return this.#state === 'pending';
  }

  get hasUnsent(): boolean {
    return this.#state === 'known' && (this.#headerChanged || this.#nodes.hasUnsent || this.#edges.hasUnsent);
  }

  /** Throws, and changes nothing, if the observation is malformed. */
  record(observation: FactObservation): void {
    const { nodes = [], edges = [], subject = this.#descriptor.subject } = observation;
    const change = observation.kind === 'change' ? observation : undefined;
    const isComplete = observation.kind === 'complete';
    const [changedNodes, changedEdges] = [this.#nodes.changedFacts(nodes), this.#edges.changedFacts(edges)];
    this.#nodes.update(
      changedNodes,
      this.#nodes.idsOtherThan(nodes, isComplete ? undefined : (change?.removedNodes ?? [])),
    );
    this.#edges.update(
      changedEdges,
      this.#edges.idsOtherThan(edges, isComplete ? undefined : (change?.removedEdges ?? [])),
    );

    const unreachable = observation.kind === 'unreachable' ? observation.reason : undefined;
    const recovers = this.#unreachable !== undefined && unreachable === undefined;
    const amendsStale = unreachable !== undefined && changedNodes.length + changedEdges.length > 0;
    // The server may expire a stale source at any moment, so a delta cannot rely on what the server held for one.
    if (recovers || amendsStale || (!this.#isFull && unreachable === undefined)) this.resendAll();
    this.#headerChanged ||=
      unreachable !== this.#unreachable ||
      JSON.stringify(subject) !== JSON.stringify(this.#descriptor.subject);
    this.#descriptor = { ...this.#descriptor, subject };
    this.#unreachable = unreachable;
    this.#isFull ||= unreachable === undefined;
    if (this.#state === 'pending' || recovers) this.#state = 'known';
  }

  /** Records that the server has expired the source. The source is sent again in full once it is reachable. */
  expire(): void {
    if (this.#unreachable !== undefined) this.#state = 'expired';
    this.resendAll();
  }

  resendAll(): void {
    this.#sendsAll = true;
    this.#nodes.resendAll();
    this.#edges.resendAll();
  }

  take(): Transaction {
    const [nodes, edges] = [this.#nodes.takeUnsent(), this.#edges.takeUnsent()];
    const replace = this.#sendsAll && this.#isFull;
    this.#sendsAll = false;
    this.#headerChanged = false;
    return {
      source: this.#descriptor,
      replace,
      nodes: nodes.facts,
      edges: edges.facts,
      removedNodes: nodes.removed,
      removedEdges: edges.removed,
      unreachable: this.#unreachable,
    };
  }
}
