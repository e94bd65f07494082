import { ownership } from '../../graph/facts.js';
import { childId, interfaceId } from '../../graph/ids.js';
import { isBoundedJsonObject, overlay } from '../../graph/json.js';
import type { EdgeFact, Facts, Metadata, NodeFact } from '../../graph/model.js';
import { Multimap } from '../../graph/multimap.js';
import { interfaceMetadata, type VppInterface } from './interfaces.js';

function checked(metadata: Metadata): Metadata {
  if (isBoundedJsonObject(metadata)) return metadata;
  throw new TypeError('metadata must be an object of JSON values');
}

/** One VPP's facts while collectors add to them. What is said of an interface that is gone is dropped. */
export class Draft {
  readonly vppId: string;
  readonly interfaces: ReadonlyMap<number, VppInterface>;
  readonly #interfaces = new Map<number, NodeFact>();
  readonly #others: NodeFact[] = [];
  readonly #foreign = new Map<string, NodeFact>();
  readonly #edges = new Map<string, EdgeFact>();

  constructor(vppId: string, interfaces: ReadonlyMap<number, VppInterface>) {
    this.vppId = vppId;
    this.interfaces = interfaces;
    const byName = Multimap.groupBy(interfaces.values(), ({ name }) => name);
    for (const listed of interfaces.values()) {
      // Names are cut at 63 bytes, so two can be alike.
      const name = byName.get(listed.name).size > 1 ? `${listed.name}\0${listed.swIfIndex}` : listed.name;
      this.#interfaces.set(listed.swIfIndex, {
        id: interfaceId(vppId, name),
        metadata: interfaceMetadata(listed),
      });
    }
  }

  get interfaceFacts(): NodeFact[] {
    return [...this.#interfaces.values()];
  }

  idOf(swIfIndex: number): string | undefined {
    return this.#interfaces.get(swIfIndex)?.id;
  }

  /** Merges metadata into an interface's, at every depth. */
  annotate(swIfIndex: number, metadata: Metadata): void {
    const fact = this.#interfaces.get(swIfIndex);
    if (fact)
      this.#interfaces.set(swIfIndex, { id: fact.id, metadata: overlay(fact.metadata, checked(metadata)) });
  }

  /** Adds a node that the VPP owns, and returns its ID. `key` must survive a restart of VPP. */
  addNode(key: string, metadata: Metadata & { readonly Type: string; readonly Name: string }): string {
    const id = childId(this.vppId, metadata.Type, key);
    this.#others.push({ id, metadata: checked(metadata) });
    return id;
  }

  /** An end is an interface's index or a node's ID. */
  join(
    parent: number | string,
    child: number | string,
    edgeBetween: (parent: string, child: string) => EdgeFact,
  ): void {
    const [from, to] = [parent, child].map((end) => (typeof end === 'number' ? this.idOf(end) : end));
    if (from === undefined || to === undefined) return;
    const { id, metadata } = edgeBetween(from, to);
    if ([id, from, to].some((text) => typeof text !== 'string' || text === ''))
      throw new TypeError('an edge needs an ID and two ends');
    this.#edges.set(id, { id, parent: from, child: to, metadata: checked(metadata) });
  }

  /** Adds nodes that the VPP does not own, and their edges. They last while it says so. */
  addFacts({ nodes, edges }: Facts): void {
    for (const { id, metadata } of nodes) this.#foreign.set(id, { id, metadata: checked(metadata) });
    for (const edge of edges) this.join(edge.parent, edge.child, () => edge);
  }

  facts(): Facts {
    const nodes = [...this.interfaceFacts, ...this.#others];
    return {
      nodes: [...nodes, ...this.#foreign.values()],
      edges: [...nodes.map(({ id }) => ownership(this.vppId, id)), ...this.#edges.values()],
    };
  }
}
