import { type GraphEdge, type GraphNode, isVppInterface } from '../model/elements.js';
import { member, numberOf } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import { attaches, isSwitched } from './interfaces.js';
import { matchRank, ownTags, rewriteOf, rewritten, type Tag } from './l2-tags.js';
import type { Hop, Traversal } from './traversal.js';

// What one interface or bridge does with a frame, regardless of which interfaces are up.

/**
 * Why an interface does not pass a frame on: no sub-interface takes its tags, its rewrite lacks tags to pop, the two
 * ports share a split-horizon group, or a cross-connect leads to an interface that is not in L2 mode.
 */
export type Refusal = 'unknown-vlan' | 'tag-rewrite' | 'split-horizon' | 'l2-no-output';

/** A frame at an interface, which transmits it (`out`) or receives it (`in`). */
export interface Frame {
  readonly node: GraphNode;
  readonly way: 'out' | 'in';
  /** The frame's VLAN tags before this interface has changed them. */
  readonly tags: readonly Tag[];
  /** True if the frame has passed a VLAN filter, a tag rewrite or a MAC table that is not modelled. */
  readonly isDoubtful: boolean;
  /** `despite` is set only in a lenient flood, where `from` would really have dropped the frame. */
  readonly came?:
    { readonly from: Frame; readonly by: GraphEdge; readonly despite?: Refusal | undefined } | undefined;
}

export interface Step {
  readonly next: readonly Frame[];
  /** True if the IP stack of the node's owner receives the frame. */
  readonly isDelivered: boolean;
  /** It is set if the interface drops the frame. In a lenient flood the frame may be delivered all the same. */
  readonly refusal?: Refusal | undefined;
}

export interface StepOptions {
  /** Follows L3 cross-connects, which otherwise end an L2 segment. */
  readonly crossesL3: boolean;
  /** Follows unicast and ARP requests, to which VPP does not apply a BVI's split-horizon group. */
  readonly isUnicast?: boolean;
  /** Goes on past refusals, to find the way that a frame was meant to take. */
  readonly isLenient?: boolean;
}

function move(
  from: Frame,
  { edge, far }: Hop,
  way: Frame['way'],
  tags: readonly Tag[],
  despite?: Refusal,
): Frame {
  const { VlanFiltering, VPP } = far.Metadata;
  const rewrite = rewriteOf(far);
  const isSelective = VlanFiltering === true || member(VPP, 'Flood') === false;
  const isDoubtful = from.isDoubtful || isSelective || (rewrite !== undefined && !rewrite.pushes);
  return { node: far, way, tags, isDoubtful, came: { from, by: edge, despite } };
}

/** True if a bridge or an L2 cross-connect has passed the frame to its interface. */
export function isFromSwitch({ came }: Frame): boolean {
  const { RelationType, Type } = came?.by.Metadata ?? {};
  return Type === 'bridge' || (RelationType === 'xconnect' && Type !== 'l3');
}

/** The tags with which a frame leaves its interface. VPP tags what it routes, and only rewrites what it switches. */
export function tagsSent(frame: Frame): readonly Tag[] | undefined {
  const { node, tags, came } = frame;
  if (!isVppInterface(node)) return node.Metadata.Vlan === undefined ? tags : [...ownTags(node), ...tags];
  if (isFromSwitch(frame)) return rewritten(node, 'out', tags);
  return came?.by.Metadata.Type === 'vlan' ? tags : [...ownTags(node), ...tags];
}

interface SubInterfaces {
  readonly vlans: readonly Hop[];
  readonly byOuterTag: Multimap<number | undefined, Hop>;
}

export class Stepper {
  readonly #traversal: Traversal;
  readonly #options: StepOptions;
  /** A trunk is passed once for each set of tags, and may have thousands of sub-interfaces. */
  readonly #subInterfaces = new Map<string, SubInterfaces>();
  readonly #members = new Map<string, readonly Hop[]>();
  readonly #opened = new Set<string>();

  constructor(traversal: Traversal, options: StepOptions) {
    this.#traversal = traversal;
    this.#options = options;
  }

  step(frame: Frame): Step {
    if (frame.way === 'out') return this.#sent(frame);
    const step = this.#received(frame);
    if (isVppInterface(frame.node)) return step;
    const attached = this.#links(frame.node, attaches);
    if (attached.length === 0) return step;
    const next = attached.map((hop) => move(frame, hop, 'in', frame.tags));
    // An af_packet gets a copy of each frame, and an af_xdp takes it from the kernel.
    return attached.some(({ edge }) => edge.Metadata.Type === 'af_xdp')
      ? { next, isDelivered: false }
      : { ...step, next: [...next, ...step.next] };
  }

  #membersOf(node: GraphNode): readonly Hop[] {
    const known = this.#members.get(node.ID);
    const members = known ?? [
      ...this.#traversal.below(node, 'bridge'),
      ...this.#traversal.below(node, 'bond'),
    ];
    this.#members.set(node.ID, members);
    return members;
  }

  #subInterfacesOf(node: GraphNode): SubInterfaces {
    const known = this.#subInterfaces.get(node.ID);
    if (known) return known;
    const vlans = this.#traversal.below(node, 'vlan');
    const found = { vlans, byOuterTag: Multimap.groupBy(vlans, ({ far }) => ownTags(far)[0]?.id) };
    this.#subInterfaces.set(node.ID, found);
    return found;
  }

  #links(node: GraphNode, isWanted: (edge: GraphEdge) => boolean): Hop[] {
    return this.#traversal.links(node).filter(({ edge }) => isWanted(edge));
  }

  #unless(refusal: Refusal | undefined, next: () => Frame[]): Step {
    const goesOn = refusal === undefined || this.#options.isLenient === true;
    return { next: goesOn ? next() : [], isDelivered: false, refusal };
  }

  #sent(frame: Frame): Step {
    const [{ node, came }, traversal] = [frame, this.#traversal];
    const bridge = traversal.above(node, 'bridge');
    if (bridge?.edge.Metadata.BVI === true) return this.#switched(frame, [bridge], 'in');
    const sent = tagsSent(frame);
    const isCrossConnected = came?.by.Metadata.RelationType === 'xconnect' && came.by.Metadata.Type === 'l2';
    const isRouting = isCrossConnected && isVppInterface(node) && !isSwitched(node, traversal);
    const refusal = isRouting ? 'l2-no-output' : sent ? undefined : 'tag-rewrite';
    const onTo = (hop: Hop, way: Frame['way']): Frame => move(frame, hop, way, sent ?? [], refusal);
    const isWire = (edge: GraphEdge): boolean =>
      edge.Metadata.Type !== 'linux-cp' && (!attaches(edge) || isVppInterface(node));
    const parent = traversal.above(node, 'vlan');
    return this.#unless(refusal, () =>
      parent
        ? [onTo(parent, 'out')]
        : [
            ...this.#membersOf(node).map((hop) => onTo(hop, 'out')),
            ...this.#links(node, isWire).map((hop) => onTo(hop, attaches(hop.edge) ? 'out' : 'in')),
          ],
    );
  }

  #received(frame: Frame): Step {
    const { node, tags } = frame;
    const { vlans, byOuterTag } = this.#subInterfacesOf(node);
    const best = [...byOuterTag.get(tags[0]?.id), ...byOuterTag.get(undefined)].reduce<Hop | undefined>(
      (found, hop) => (matchRank(hop.far, tags) > (found ? matchRank(found.far, tags) : 0) ? hop : found),
      undefined,
    );
    const toVlan = (hop: Hop, despite?: Refusal): Frame =>
      move(frame, hop, 'in', isVppInterface(hop.far) ? tags : tags.slice(1), despite);
    // One frame is enough to find what lies behind the other sub-interfaces.
    const isFirst =
      this.#options.isLenient === true &&
      vlans.length > 0 &&
      this.#opened.size < this.#opened.add(node.ID).size;
    const others = isFirst ? vlans.filter((hop) => hop !== best) : [];
    const tagged = [...(best ? [toVlan(best)] : []), ...others.map((hop) => toVlan(hop, 'unknown-vlan'))];
    const isBridge = node.Metadata.Type === 'bridgedomain' || node.Metadata.Type === 'bridge';
    if (best && !isBridge) return { next: tagged, isDelivered: false };
    const step = isBridge ? this.#bridged(frame) : this.#taken(frame);
    return tagged.length === 0 ? step : { ...step, next: [...step.next, ...tagged] };
  }

  /** Handles a frame that none of the interface's sub-interfaces takes. */
  #taken(frame: Frame): Step {
    const [{ node, tags }, traversal] = [frame, this.#traversal];
    const bond = traversal.above(node, 'bond');
    if (bond) return { next: [move(frame, bond, 'in', tags)], isDelivered: false };
    const bridge = traversal.above(node, 'bridge');
    // VPP strips all tags of a frame for a BVI.
    if (bridge?.edge.Metadata.BVI === true) return { next: [], isDelivered: true };
    if (bridge) return this.#switched(frame, [bridge], 'in');
    const crossings = traversal.hops(node, 'xconnect', 'out');
    const switched = crossings.filter(({ edge }) => edge.Metadata.Type !== 'l3');
    if (switched.length > 0) return this.#switched(frame, switched, 'out');
    const isTaken = tags.length === 0 || (isVppInterface(node) && matchRank(node, tags) > 0);
    const refusal = isTaken ? undefined : 'unknown-vlan';
    const onward = [
      ...(this.#options.crossesL3 ? crossings : []),
      ...this.#links(node, ({ Metadata, Child }) => Metadata.Type === 'linux-cp' && Child === node.ID),
    ];
    if (onward.length > 0)
      return this.#unless(refusal, () => onward.map((hop) => move(frame, hop, 'out', [], refusal)));
    return { next: [], isDelivered: isTaken || this.#options.isLenient === true, refusal };
  }

  #switched(frame: Frame, hops: readonly Hop[], way: Frame['way']): Step {
    const tags = rewritten(frame.node, 'in', frame.tags);
    const refusal = tags ? undefined : 'tag-rewrite';
    return this.#unless(refusal, () => hops.map((hop) => move(frame, hop, way, tags ?? [], refusal)));
  }

  #bridged(frame: Frame): Step {
    const [{ node, tags, came }, { isUnicast, isLenient }] = [frame, this.#options];
    const horizonOf = (edge: GraphEdge | undefined): number =>
      isUnicast === true && edge?.Metadata.BVI === true
        ? 0
        : (numberOf(edge?.Metadata.SplitHorizonGroup) ?? 0);
    const [horizon, next] = [horizonOf(came?.by), new Array<Frame>()];
    for (const hop of this.#traversal.below(node, 'bridge')) {
      const isCut = horizon !== 0 && horizonOf(hop.edge) === horizon;
      if (hop.edge.ID === came?.by.ID || (isCut && isLenient !== true)) continue;
      const way = hop.edge.Metadata.BVI === true ? 'in' : 'out';
      next.push(move(frame, hop, way, tags, isCut ? 'split-horizon' : undefined));
    }
    return { next, isDelivered: node.Metadata.Type === 'bridge' && tags.length === 0 };
  }
}
