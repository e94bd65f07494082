import { type GraphEdge, type GraphNode, isVppInterface } from '../model/elements.js';
import { leavesOf, member, numberOf } from '../util/json.js';
import { isSwitched } from './interfaces.js';
import type { Hop, Traversal } from './traversal.js';

// Finds where a frame can go without routing, regardless of which interfaces are up.

/** A frame at an interface, which transmits it (`out`) or receives it (`in`). */
export interface Frame {
  readonly node: GraphNode;
  readonly way: 'out' | 'in';
  /** The frame's VLAN tags, outermost first. */
  readonly vlans: readonly number[];
  /** True if the frame has passed a VLAN filter, a tag rewrite or a MAC table that is not modelled. */
  readonly isDoubtful: boolean;
  readonly came?: { readonly from: Frame; readonly by: GraphEdge } | undefined;
}

export interface Reached extends Frame {
  /** True if the IP stack of the node's owner receives the frame. */
  readonly isDelivered: boolean;
  /** True if the frame is not forwarded any further. */
  readonly isLast: boolean;
}

const MAX_VLANS = 4;

function vlansOf({ Metadata: { VPP, Vlan } }: GraphNode): number[] {
  return leavesOf(member(VPP, 'Vlans') ?? Vlan).flatMap((id) => numberOf(id) ?? []);
}

class Flood {
  readonly #traversal: Traversal;
  readonly #crossesL3: boolean;

  constructor(traversal: Traversal, crossesL3: boolean) {
    this.#traversal = traversal;
    this.#crossesL3 = crossesL3;
  }

  step(frame: Frame): { readonly next: Frame[]; readonly isDelivered: boolean } {
    if (frame.way === 'out') return { next: this.#sent(frame), isDelivered: false };
    const attached = isVppInterface(frame.node)
      ? []
      : this.#links(frame.node, (type) => type === 'af_packet');
    const passed = this.#received(frame);
    const isBridge = frame.node.Metadata.Type === 'bridge';
    return {
      next: [...attached.map((hop) => this.#move(frame, hop, 'in')), ...(passed ?? [])],
      isDelivered: (!passed || isBridge) && frame.vlans.length === 0,
    };
  }

  #move(from: Frame, { edge, far }: Hop, way: Frame['way'], vlans = from.vlans): Frame {
    const rewrite = member(far.Metadata.VPP, 'TagRewrite');
    const isModelled = rewrite === undefined || rewrite === `pop-${vlansOf(far).length}`;
    const isSelective = far.Metadata.VlanFiltering === true || member(far.Metadata.VPP, 'Flood') === false;
    const isDoubtful = from.isDoubtful || !isModelled || isSelective;
    return { node: far, way, vlans, isDoubtful, came: { from, by: edge } };
  }

  #links(node: GraphNode, isWanted: (type: unknown) => boolean): Hop[] {
    return this.#traversal.links(node).filter(({ edge }) => isWanted(edge.Metadata.Type));
  }

  /** A switched sub-interface of VPP's leaves a frame's tags on, unless it is told to pop them. */
  #tagsHandledBy(vlan: GraphNode): number[] {
    const keepsTags =
      isVppInterface(vlan) &&
      isSwitched(vlan, this.#traversal) &&
      member(vlan.Metadata.VPP, 'TagRewrite') === undefined;
    return keepsTags ? [] : vlansOf(vlan);
  }

  #sent(frame: Frame): Frame[] {
    const [{ node }, traversal] = [frame, this.#traversal];
    const [bridge, parent] = [traversal.above(node, 'bridge'), traversal.above(node, 'vlan')];
    if (bridge?.edge.Metadata.BVI === true) return [this.#move(frame, bridge, 'in')];
    if (parent) return [this.#move(frame, parent, 'out', [...this.#tagsHandledBy(node), ...frame.vlans])];
    const members = [...traversal.below(node, 'bridge'), ...traversal.below(node, 'bond')];
    const isWire = (type: unknown): boolean =>
      type !== 'linux-cp' && (type !== 'af_packet' || isVppInterface(node));
    return [
      ...members.map((hop) => this.#move(frame, hop, 'out')),
      ...this.#links(node, isWire).map((hop) =>
        this.#move(frame, hop, hop.edge.Metadata.Type === 'af_packet' ? 'out' : 'in'),
      ),
    ];
  }

  /** Returns the frames that the interface forwards, or undefined if only the IP stack receives the frame. */
  #received(frame: Frame): Frame[] | undefined {
    const [{ node, vlans }, traversal] = [frame, this.#traversal];
    const vlan = traversal
      .below(node, 'vlan')
      .filter(({ far }) => vlansOf(far).length > 0 && vlansOf(far).every((id, depth) => id === vlans[depth]))
      .sort((a, b) => vlansOf(b.far).length - vlansOf(a.far).length)[0];
    const untagged = vlan
      ? [this.#move(frame, vlan, 'in', vlans.slice(this.#tagsHandledBy(vlan.far).length))]
      : [];
    if (node.Metadata.Type === 'bridgedomain' || node.Metadata.Type === 'bridge')
      return [...untagged, ...this.#bridged(frame)];
    if (vlan) return untagged;
    const group = traversal.above(node, 'bond') ?? traversal.above(node, 'bridge');
    if (group) return group.edge.Metadata.BVI === true ? undefined : [this.#move(frame, group, 'in')];
    const crossing = [
      ...traversal
        .hops(node, 'xconnect', 'out')
        .filter(({ edge }) => this.#crossesL3 || edge.Metadata.Type !== 'l3'),
      ...this.#links(node, (type) => type === 'linux-cp').filter(({ edge }) => edge.Child === node.ID),
    ];
    return crossing.length > 0 ? crossing.map((hop) => this.#move(frame, hop, 'out')) : undefined;
  }

  #bridged(frame: Frame): Frame[] {
    const entry = frame.came?.by;
    const horizon = numberOf(entry?.Metadata.SplitHorizonGroup) ?? 0;
    return this.#traversal
      .below(frame.node, 'bridge')
      .filter(
        ({ edge }) => edge.ID !== entry?.ID && (horizon === 0 || edge.Metadata.SplitHorizonGroup !== horizon),
      )
      .map((hop) => this.#move(frame, hop, hop.edge.Metadata.BVI === true ? 'in' : 'out'));
  }
}

export function frameAt(node: GraphNode, way: Frame['way']): Frame {
  return { node, way, vlans: [], isDoubtful: false };
}

/** Lists the frames from the start of the flood to `end`. */
export function framesUpTo(end: Frame): Frame[] {
  const frames: Frame[] = [];
  for (let frame: Frame | undefined = end; frame; frame = frame.came?.from) frames.push(frame);
  return frames.reverse();
}

export function startOf(end: Frame): GraphNode {
  return (framesUpTo(end)[0] ?? end).node;
}

/** Floods breadth-first. With `crossesL3` it also follows L3 cross-connects, which otherwise end an L2 segment. */
export function flood(starts: readonly Frame[], traversal: Traversal, crossesL3: boolean): Reached[] {
  const [flooding, queue, seen] = [new Flood(traversal, crossesL3), [...starts], new Set<string>()];
  const reached: Reached[] = [];
  for (const frame of queue) {
    const isNew = seen.size < seen.add(`${frame.way} ${frame.vlans.join()} ${frame.node.ID}`).size;
    if (!isNew || frame.vlans.length > MAX_VLANS) continue;
    const { next, isDelivered } = flooding.step(frame);
    reached.push({ ...frame, isDelivered, isLast: next.length === 0 });
    for (const each of next) queue.push(each);
  }
  return reached;
}
