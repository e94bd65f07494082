import { Collection, type Offer } from '../engine/collection.js';
import { Derivation, NOTHING } from '../engine/derivation.js';
import type { Engine } from '../engine/engine.js';
import { BREAKERS, STALENESS } from '../engine/fields.js';
import { TrackedTraversal } from '../engine/tracked-traversal.js';
import { type Chain, type Finding, worstFirst } from '../model/collections.js';
import {
  type Change,
  compareText,
  type GraphNode,
  isAdminDown,
  isDown,
  isStale,
  isVppInterface,
} from '../model/elements.js';
import { recordId } from '../model/ids.js';
import { ownName } from '../model/pods.js';
import type { NodeRecord } from '../store/records.js';
import { isInterface, isLeftOver, underlayOf } from '../traversal/interfaces.js';
import { hopType, type Traversal } from '../traversal/traversal.js';
import { jsonEqual, numberOf } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import type { Pausing } from '../util/pausing.js';
import { type ChainPath, chainPathsFrom } from './chain-path.js';

/** The hop that shows a node's fault: its cross-connect for a cross-connect fault, and otherwise its link. */
function hopAt({ edges, isRing }: ChainPath, index: number, isOfCrossConnect: boolean): number | undefined {
  return [index, isRing && index === 0 ? edges.length - 1 : index - 1].find((hop) => {
    const relation = edges[hop]?.Metadata.RelationType;
    return relation !== undefined && (relation === 'xconnect') === isOfCrossConnect;
  });
}

/** A tunnel stays up when its underlay goes down, so the underlay is checked too. */
function downBeneath(path: ChainPath, traversal: Traversal): Chain['Down'] {
  for (const node of path.nodes) {
    const carrier = underlayOf(node, traversal).find(isDown);
    if (carrier)
      return {
        Hop: hopAt(path, path.nodes.indexOf(node), false),
        Node: node.ID,
        Reason: `${traversal.label(carrier)}, which carries the tunnel, is down`,
      };
  }
  return undefined;
}

function downAt(
  path: ChainPath,
  traversal: Traversal,
  breakerOf: (id: string) => Finding | undefined,
): Chain['Down'] {
  const { nodes } = path;
  const node = nodes.find(isAdminDown) ?? nodes.find(({ ID }) => breakerOf(ID)) ?? nodes.find(isDown);
  if (!node) return downBeneath(path, traversal);
  const code = isAdminDown(node) ? undefined : breakerOf(node.ID)?.Code;
  const Hop = hopAt(path, nodes.indexOf(node), code?.startsWith('xconnect-') === true);
  const state = isAdminDown(node) ? 'is admin-down' : 'is down';
  return {
    Hop,
    Node: node.ID,
    Reason: `${traversal.label(node)} ${code === undefined ? state : `has ${code}`}`,
  };
}

/** A chain reads from a Linux link to a VPP's interface, and else in the order of the names. */
function runsForward({ nodes, edges }: ChainPath, traversal: Traversal): boolean {
  const [first, last = first] = [nodes[0], nodes.at(-1)];
  if (!first || !last) return true;
  const order =
    Number(isVppInterface(first)) - Number(isVppInterface(last)) ||
    compareText(traversal.label(first), traversal.label(last)) ||
    compareText(first.ID, last.ID) ||
    compareText(edges[0]?.ID ?? '', edges.at(-1)?.ID ?? '');
  return order <= 0;
}

const FIELDS = ['State', 'AdminState', 'IPV4', 'IPV6', 'Unnumbered', 'Tunnel'];

/** Keeps the chains in step with the graph, and with the findings that break them. */
export class Chains {
  readonly #view: TrackedTraversal;
  readonly #derivation: Derivation<NodeRecord, Offer<Chain>>;
  /** Marks each described chain as stale or not, so that the loss of a host walks no chain again. */
  readonly #marks: Derivation<Offer<Chain>, Offer<Chain>>;
  readonly #withdrawn = new Set<Offer<Chain>>();
  readonly #collection = new Collection<Chain>();
  /** The findings that break each node, by the node's ID. */
  readonly #breakers = new Multimap<string, Finding>();
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#view = new TrackedTraversal(engine);
    this.#derivation = engine.forEachNode('findings', {
      kinds: undefined,
      fields: engine.maskOf('findings', FIELDS) | BREAKERS,
      compute: (node, reads, former) =>
        isInterface(node) ? this.#chainsFrom(node, this.#view.reportTo(reads), former) : NOTHING,
      onChange: (_record, before, after) => {
        for (const offer of before) if (!after.includes(offer)) this.#withdrawn.add(offer);
        for (const offer of before.concat(after)) this.#marks.schedule(offer);
      },
    });
    this.#marks = new Derivation({
      fields: STALENESS,
      compute: (offer, reads, former) => {
        if (this.#withdrawn.has(offer)) return NOTHING;
        const view = this.#view.reportTo(reads);
        const Stale =
          offer.value.Nodes.map((id) => view.node(id)).some((node) => node && isStale(node)) || undefined;
        if (former[0] && former[0].value.Stale === Stale) return former;
        return [Stale ? { subject: offer.subject, value: { ...offer.value, Stale } } : offer];
      },
      onChange: (_offer, before, after) => this.#collection.replace(before, after),
    });
  }

  get values(): ReadonlyMap<string, Chain> {
    return this.#collection.values;
  }

  *update(findings: readonly Change<Finding>[]): Pausing<Change<Chain>[]> {
    for (const { before, after } of findings) {
      if (before) this.#fileBreaker(before, 'delete');
      if (after) this.#fileBreaker(after, 'add');
    }
    if (this.#derivation.hasWork) yield* this.#derivation.flush();
    if (this.#marks.hasWork) yield* this.#marks.flush();
    if (this.#withdrawn.size > 0) this.#withdrawn.clear();
    return this.#collection.settle(({ value }) => value);
  }

  #fileBreaker(finding: Finding, action: 'add' | 'delete'): void {
    for (const id of finding.Breaks) {
      this.#breakers[action](id, finding);
      const record = this.#engine.store.nodes.get(id);
      record?.notify(BREAKERS);
      if (record) this.#derivation.schedule(record);
    }
  }

  #chainsFrom(
    node: GraphNode,
    traversal: Traversal,
    former: readonly Offer<Chain>[],
  ): readonly Offer<Chain>[] {
    const isAlone = isLeftOver(node, traversal) && traversal.links(node).length === 0;
    const paths = isAlone
      ? [{ nodes: [node], edges: [], isRing: false }]
      : chainPathsFrom(node, traversal).filter((path) => path.isRing || runsForward(path, traversal));
    if (paths.length === 0) return NOTHING;
    return paths.map((path, index) => {
      const [offer, value] = [former[index], this.#describe(path, traversal)];
      // A chain that returns to its start is found in both directions, and the subject decides between them.
      const subject = index === 0 ? node.ID : `${node.ID} ${index}`;
      // The collection keeps the earlier of two equal chains, so the later would be a second copy.
      return offer && jsonEqual(offer.value, value) ? offer : { subject, value };
    });
  }

  #worstBreakerOf(id: string): Finding | undefined {
    return this.#breakers.size === 0 ? undefined : [...this.#breakers.get(id)].sort(worstFirst)[0];
  }

  #describe(path: ChainPath, traversal: Traversal): Chain {
    const { nodes, edges, isRing } = path;
    const ends = isRing ? [] : nodes.filter((_, index) => index === 0 || index === nodes.length - 1);
    const Down = downAt(path, traversal, (id) => this.#worstBreakerOf(id));
    const Nodes = nodes.map(({ ID }) => ID);
    const Hops = edges.map((edge) => ({ Type: hopType(edge), VNI: numberOf(edge.Metadata.VNI) }));
    // Two links can join the same two interfaces.
    const onlyLink = edges.length === 1 && Hops[0]?.Type.endsWith('xconnect') === false ? edges[0]?.ID : '';
    const [forward, backward] = [Nodes.join(), Nodes.toReversed().join()];
    return {
      ID: recordId('chain', [forward < backward ? forward : backward, onlyLink]),
      State: ends.some((end) => isLeftOver(end, traversal)) ? 'DANGLING' : Down ? 'DOWN' : 'UP',
      Nodes,
      Names: nodes.map((node) => traversal.label(node)),
      Hops,
      Workloads: [...new Set(ends.map((end) => ownName(traversal.workload(end))))],
      Down,
      Ring: isRing || undefined,
      Stale: undefined,
      Owners: traversal.ownerIds(nodes),
    };
  }
}
