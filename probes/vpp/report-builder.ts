import type { EdgeFact, Facts, Metadata, NodeFact } from '../../graph/model/elements.js';
import { ownership, sameFact } from '../../graph/model/facts.js';
import { childId, interfaceId } from '../../graph/model/ids.js';
import { jsonEqual, overlay } from '../../graph/util/json.js';
import { Multimap } from '../../graph/util/multimap.js';
import { Annotated, checked } from './annotated.js';
import { interfaceMetadata, type VppInterface } from './interfaces.js';

/** An interface before any collector has described it. */
interface BaseNode {
  readonly listed: VppInterface;
  readonly node: Annotated;
  readonly ownership: EdgeFact;
}

function base(vppId: string, id: string, listed: VppInterface): BaseNode {
  const node = new Annotated({ id, metadata: interfaceMetadata(listed) });
  return { listed, node, ownership: ownership(vppId, id) };
}

function fromScratch(vppId: string, interfaces: ReadonlyMap<number, VppInterface>): BaseNode[] {
  const byName = Multimap.groupBy(interfaces.values(), ({ name }) => name);
  return [...interfaces.values()].map((listed) => {
    // VPP truncates names at 63 bytes, so two interfaces can have the same name.
    const name = byName.get(listed.name).size > 1 ? `${listed.name}\0${listed.swIfIndex}` : listed.name;
    return base(vppId, interfaceId(vppId, name), listed);
  });
}

/** Reuses the earlier base nodes. Returns undefined unless all names and indexes, and so the IDs, are unchanged. */
function carriedOver(
  vppId: string,
  interfaces: ReadonlyMap<number, VppInterface>,
  earlier: readonly BaseNode[],
): BaseNode[] | undefined {
  if (earlier.length !== interfaces.size) return undefined;
  const all: BaseNode[] = [];
  for (const before of earlier) {
    const listed = interfaces.get(before.listed.swIfIndex);
    if (listed?.name !== before.listed.name) return undefined;
    all.push(listed === before.listed ? before : base(vppId, before.node.fact.id, listed));
  }
  return all;
}

function areSame(a: ReadonlyMap<string, NodeFact>, b: ReadonlyMap<string, NodeFact>): boolean {
  return (
    a.size === b.size &&
    [...a.values()].every((fact) => {
      const other = b.get(fact.id);
      return other !== undefined && sameFact(fact, other);
    })
  );
}

/**
 * Accumulates one VPP's facts as collectors add to them. Facts about an interface that no longer exists are dropped.
 */
export class ReportBuilder {
  readonly vppId: string;
  readonly interfaces: ReadonlyMap<number, VppInterface>;
  readonly #base: readonly BaseNode[];
  /** The annotated interfaces, by `sw_if_index`. */
  readonly #described: (Annotated | undefined)[] = [];
  readonly #others = new Map<string, NodeFact>();
  readonly #foreign = new Map<string, NodeFact>();
  readonly #edges = new Map<string, EdgeFact>();
  #ofVpp: Metadata = {};

  /** An annotation that is the same as in this VPP's `earlier` report is reused, not merged again. */
  constructor(vppId: string, interfaces: ReadonlyMap<number, VppInterface>, earlier?: ReportBuilder) {
    this.vppId = vppId;
    this.interfaces = interfaces;
    this.#base =
      earlier?.interfaces === interfaces
        ? earlier.#base
        : ((earlier && carriedOver(vppId, interfaces, earlier.#base)) ?? fromScratch(vppId, interfaces));
    for (const { listed, node } of this.#base) this.#described[listed.swIfIndex] = node;
  }

  get interfaceFacts(): NodeFact[] {
    return this.#base.map(({ listed, node }) => (this.#described[listed.swIfIndex] ?? node).fact);
  }

  /** The metadata that collectors have added to the VPP's own node. */
  get ofVpp(): Metadata {
    return this.#ofVpp;
  }

  /** Lists the nodes and edges that collectors have added, but not the interfaces that they have annotated. */
  get addedFacts(): NodeFact[] {
    return [...this.#others.values(), ...this.#foreign.values(), ...this.#edges.values()];
  }

  idOf(swIfIndex: number): string | undefined {
    return this.#described[swIfIndex]?.fact.id;
  }

  /** Deep-merges metadata into a node. `target` is an interface's index, or the ID of an added node or of the VPP. */
  annotate(target: number | string, metadata: Metadata): void {
    if (typeof target === 'number') {
      const node = this.#described[target];
      if (node) this.#described[target] = node.with(metadata);
    } else if (target === this.vppId) this.#ofVpp = overlay(this.#ofVpp, checked(metadata));
    else {
      const fact = this.#others.get(target);
      if (fact) this.#others.set(target, { id: target, metadata: overlay(fact.metadata, checked(metadata)) });
    }
  }

  /** Adds a node that the VPP owns, and returns its ID. `key` must survive a restart of VPP. */
  addNode(key: string, metadata: Metadata & { readonly Type: string; readonly Name: string }): string {
    const id = childId(this.vppId, metadata.Type, key);
    this.#others.set(id, { id, metadata: checked(metadata) });
    return id;
  }

  /** Adds an edge. Each end is an interface's index or a node's ID. */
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

  /** Adds nodes that the VPP does not own, and their edges. They last as long as this VPP's reports include them. */
  addFacts({ nodes, edges }: Facts): void {
    for (const { id, metadata } of nodes) this.#foreign.set(id, { id, metadata: checked(metadata) });
    for (const edge of edges) this.join(edge.parent, edge.child, () => edge);
  }

  facts(): Facts {
    const others = [...this.#others.values()];
    return {
      nodes: [...this.interfaceFacts, ...others, ...this.#foreign.values()],
      edges: [
        ...this.#base.map((each) => each.ownership),
        ...others.map(({ id }) => ownership(this.vppId, id)),
        ...this.#edges.values(),
      ],
    };
  }

  /**
   * Returns the interfaces whose description changed since `earlier`, or undefined if anything other than interfaces
   * differs.
   */
  amendmentsTo(earlier: ReportBuilder): NodeFact[] | undefined {
    const isRestSame =
      this.#base.length === earlier.#base.length &&
      jsonEqual(this.#ofVpp, earlier.#ofVpp) &&
      areSame(this.#others, earlier.#others) &&
      areSame(this.#foreign, earlier.#foreign) &&
      areSame(this.#edges, earlier.#edges);
    if (!isRestSame) return undefined;
    const amendments: NodeFact[] = [];
    for (const { listed } of this.#base) {
      const [now, before] = [this.#described[listed.swIfIndex], earlier.#described[listed.swIfIndex]];
      if (now === before) continue;
      if (!now || now.fact.id !== before?.fact.id) return undefined;
      amendments.push(now.fact);
    }
    return amendments;
  }
}
