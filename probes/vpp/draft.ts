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
  readonly #others = new Map<string, NodeFact>();
  readonly #foreign = new Map<string, NodeFact>();
  readonly #edges = new Map<string, EdgeFact>();
  #ofVpp: Metadata = {};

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

  /** What collectors have added to the VPP's own node. */
  get ofVpp(): Metadata {
    return this.#ofVpp;
  }

  idOf(swIfIndex: number): string | undefined {
    return this.#interfaces.get(swIfIndex)?.id;
  }

  /** Merges metadata, at every depth, into an interface's by its index, or by ID into an added node's or the VPP's. */
  annotate(target: number | string, metadata: Metadata): void {
    const amend = <Key>(facts: Map<Key, NodeFact>, key: Key): void => {
      const fact = facts.get(key);
      if (fact) facts.set(key, { id: fact.id, metadata: overlay(fact.metadata, checked(metadata)) });
    };
    if (typeof target === 'number') amend(this.#interfaces, target);
    else if (target === this.vppId) this.#ofVpp = overlay(this.#ofVpp, checked(metadata));
    else amend(this.#others, target);
  }

  /** Adds a node that the VPP owns, and returns its ID. `key` must survive a restart of VPP. */
  addNode(key: string, metadata: Metadata & { readonly Type: string; readonly Name: string }): string {
    const id = childId(this.vppId, metadata.Type, key);
    this.#others.set(id, { id, metadata: checked(metadata) });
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
    const nodes = [...this.interfaceFacts, ...this.#others.values()];
    return {
      nodes: [...nodes, ...this.#foreign.values()],
      edges: [...nodes.map(({ id }) => ownership(this.vppId, id)), ...this.#edges.values()],
    };
  }
}
