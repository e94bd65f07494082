import { type Chain, type Finding, worstFirst } from '../../../../graph/model/collections.js';
import {
  type Change,
  compareText,
  type GraphNode,
  isAdminDown,
  isDown,
  isStale,
  isVppInterface,
} from '../../../../graph/model/elements.js';
import { recordId } from '../../../../graph/model/ids.js';
import { ownName } from '../../../../graph/model/pods.js';
import { isInterface, isLeftOver, underlayOf } from '../../../../graph/traversal/interfaces.js';
import { hopType, type Traversal } from '../../../../graph/traversal/traversal.js';
import { numberOf } from '../../../../graph/util/json.js';
import { Multimap } from '../../../../graph/util/multimap.js';
import type { Pausing } from '../../../../graph/util/pausing.js';
import { type ChainPath, chainPathsEndingAt, ringFrom } from './chain-path.js';
import { Collection } from './collection.js';
import { type Grounds, type Touched, TrackedView } from './tracked-view.js';

/** The hop that a node's fault shows on: its cross-connect for a fault of that, and else its link. */
function hopAt({ edges, isRing }: ChainPath, index: number, isOfCrossConnect: boolean): number | undefined {
  return [index, isRing && index === 0 ? edges.length - 1 : index - 1].find((hop) => {
    const relation = edges[hop]?.Metadata.RelationType;
    return relation !== undefined && (relation === 'xconnect') === isOfCrossConnect;
  });
}

/** A tunnel stays up when what carries it goes down. */
function downBeneath(course: ChainPath, traversal: Traversal): Chain['Down'] {
  for (const [index, node] of course.nodes.entries()) {
    const carrier = underlayOf(node, traversal).find(isDown);
    if (carrier)
      return {
        Hop: hopAt(course, index, false),
        Node: node.ID,
        Reason: `${traversal.label(carrier)}, which carries the tunnel, is down`,
      };
  }
  return undefined;
}

function downAt(
  course: ChainPath,
  traversal: Traversal,
  breakerOf: (id: string) => Finding | undefined,
): Chain['Down'] {
  const { nodes } = course;
  const node = nodes.find(isAdminDown) ?? nodes.find(({ ID }) => breakerOf(ID)) ?? nodes.find(isDown);
  if (!node) return downBeneath(course, traversal);
  const code = isAdminDown(node) ? undefined : breakerOf(node.ID)?.Code;
  const Hop = hopAt(course, nodes.indexOf(node), code?.startsWith('xconnect-') === true);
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

/** Keeps the chains in step with the graph, and with the findings that break them. */
export class Chains {
  readonly #grounds: Grounds;
  readonly #view: TrackedView;
  readonly #collection = new Collection<Chain>();
  readonly #breakers = new Multimap<string, Finding>();

  constructor(grounds: Grounds) {
    this.#grounds = grounds;
    this.#view = new TrackedView(grounds, 'nodes');
  }

  get values(): ReadonlyMap<string, Chain> {
    return this.#collection.values;
  }

  assume(chains: readonly Chain[], findings: readonly Finding[]): void {
    this.#collection.assume(chains);
    for (const finding of findings) for (const id of finding.Breaks) this.#breakers.add(id, finding);
  }

  *update(touched: Touched, findings: readonly Change<Finding>[]): Pausing<Change<Chain>[]> {
    const broken = findings.flatMap(({ before, after }) => {
      for (const id of before?.Breaks ?? []) if (before) this.#breakers.delete(id, before);
      for (const id of after?.Breaks ?? []) if (after) this.#breakers.add(id, after);
      return [...(before?.Breaks ?? []), ...(after?.Breaks ?? [])];
    });
    for (const id of broken) {
      this.#view.tracker.markDue(id);
      this.#grounds.questions.surroundings.touch(id, this.#view.tracker);
    }
    yield* this.#view.forEachDue(touched, (id, node) =>
      this.#collection.offer(id, node && isInterface(node) ? this.#chainsFrom(node, this.#view) : []),
    );
    return this.#collection.settle((chain) => chain);
  }

  #chainsFrom(node: GraphNode, traversal: Traversal): Chain[] {
    const isAlone = isLeftOver(node, traversal) && traversal.links(node).length === 0;
    const courses: ChainPath[] = isAlone
      ? [{ nodes: [node], edges: [], isRing: false }]
      : chainPathsEndingAt(node, traversal).filter((course) => runsForward(course, traversal));
    const ring = ringFrom(node, traversal);
    if (ring) courses.push(ring);
    return courses.map((course) => this.#describe(course, traversal));
  }

  #describe(course: ChainPath, traversal: Traversal): Chain {
    const { nodes, edges, isRing } = course;
    const ends = isRing ? [] : nodes.filter((_, index) => index === 0 || index === nodes.length - 1);
    const Down = downAt(course, traversal, (id) => [...this.#breakers.get(id)].sort(worstFirst)[0]);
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
      Stale: nodes.some(isStale) || undefined,
      Owners: traversal.ownerIds(nodes),
    };
  }
}
