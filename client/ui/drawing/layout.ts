import { Multimap } from '../../../graph/util/multimap.js';
import { MORE } from '../../../graph/view/expansion.js';
import { FONT_PX, headingOf, type Measure } from './captions.js';
import type { Rectangle } from './geometry.js';
import {
  coreOf,
  FIRST_GRID_LANE,
  laneIn,
  ranksOf,
  type Role,
  rootLanes,
  withPeersTogether,
} from './lanes.js';
import type { Form, Scene, Shape } from './scene.js';
import { Stack } from './stack.js';

export interface Place extends Rectangle {
  /** The side, -1 for left and 1 for right, where an edge to another in its lane has room. */
  readonly freeSide: number;
}

export const HEADER_PX = 22;
const PADDING_PX = 7;
/** On a host's far side from the channel, for the edges between its pods. */
const HOST_MARGIN_PX = 30;
const MARK_AND_PADDING_PX = 28;
const LEAST: Readonly<Record<Form, { readonly width: number; readonly height: number }>> = {
  leaf: { width: 92, height: 20 },
  tile: { width: 128, height: 36 },
  box: { width: 92, height: 36 },
};
const LANE_GAP_PX: Readonly<Record<Role, number>> = { top: 104, host: 88, core: 36, plain: 0 };
const GRID_GAP_PX = { before: 36, between: 6 };
const MOST_ABSENT_SLOTS = 5000;

/** A shape's room in its owner. It outlasts the shape, and never shrinks. */
interface Slot {
  readonly owner: string | undefined;
  readonly lane: number;
  /** The last time that it was placed. */
  pass: number;
  /** From the top of its owner's lanes. */
  top: number;
  width: number;
  height: number;
  isOpen: boolean;
  role: Role;
  core?: string | undefined;
  readonly laneWidths: number[];
}

function newSlot(owner: string | undefined, lane: number): Slot {
  return { owner, lane, pass: -1, top: 0, width: 0, height: 0, isOpen: false, role: 'plain', laneWidths: [] };
}

/** Where each lane starts, from the first. One more entry gives where the last ends. */
function laneStarts({ role, laneWidths }: Slot): number[] {
  const gapBefore = (lane: number): number =>
    lane < FIRST_GRID_LANE
      ? LANE_GAP_PX[role]
      : lane === FIRST_GRID_LANE
        ? GRID_GAP_PX.before
        : GRID_GAP_PX.between;
  let end = 0;
  const starts = Array.from(laneWidths, (width: number | undefined, lane) => {
    const start = end === 0 ? 0 : end + gapBefore(lane);
    if (width !== undefined) end = start + width;
    return start;
  });
  return [...starts, end];
}

function marginOf({ role }: Slot): number {
  return role === 'host' ? HOST_MARGIN_PX : PADDING_PX;
}

/**
 * Places shapes, and holds them still. What goes leaves a hole, and comes back to it. What is new takes a hole or
 * the end of a lane. A shape moves only when a box before it has to grow.
 */
export class Layout {
  readonly #measure: Measure;
  readonly #slots = new Map<string, Slot>();
  readonly #top: Slot = { ...newSlot(undefined, 0), role: 'top' };
  #pass = 0;
  #ranks = new Map<Shape, number>();
  #firstCount = 0;

  constructor(measure: Measure) {
    this.#measure = measure;
  }

  /** Whether the scene is so unlike those before that it needs a new layout: it has doubled, or opened or closed. */
  isOutgrownBy({ shapes }: Scene): boolean {
    const hasFlipped = ({ id, form, view }: Shape): boolean =>
      view.Hidden !== undefined && form === 'tile' && this.#slots.get(id)?.isOpen === true;
    return shapes.size > 2 * this.#firstCount || [...shapes.values()].some(hasFlipped);
  }

  place(scene: Scene): Map<Shape, Place> {
    const places = new Map<Shape, Place>();
    if (this.#pass++ === 0) this.#firstCount = scene.shapes.size;
    this.#ranks = ranksOf(scene);
    const lanes = rootLanes(this.#ranked(scene.roots), (root) => this.#known(root)?.lane);
    this.#fill(this.#top, scene.roots, (root) => lanes.get(root) ?? 0, 0, new Map());
    this.#spread(this.#top, scene.roots, { x: 0, y: 0, width: 0, height: 0 }, false, places);
    if (this.#slots.size > scene.shapes.size + MOST_ABSENT_SLOTS)
      for (const [id, { pass }] of this.#slots) if (pass < this.#pass) this.#slots.delete(id);
    return places;
  }

  #ranked(shapes: readonly Shape[]): Shape[] {
    return shapes.toSorted((a, b) => (this.#ranks.get(a) ?? 0) - (this.#ranks.get(b) ?? 0));
  }

  #known({ id, owner }: Shape): Slot | undefined {
    const slot = this.#slots.get(id);
    return slot?.owner === owner?.id ? slot : undefined;
  }

  #slotOf(shape: Shape, lane: () => number = () => 0): Slot {
    const slot = this.#known(shape) ?? newSlot(shape.owner?.id, lane());
    this.#slots.set(shape.id, slot);
    return slot;
  }

  /** `top` is where it is likely to stand, and `middles` has the middle of each shape in the lanes before. */
  #size(shape: Shape, holder: Slot, top: number, middles: Map<Shape, number>): void {
    const [slot, least] = [this.#slotOf(shape), LEAST[shape.form]];
    const heading = Math.ceil(this.#measure(headingOf(shape), FONT_PX.shape)) + MARK_AND_PADDING_PX;
    slot.width = Math.max(slot.width, least.width, heading);
    slot.height = Math.max(slot.height, least.height);
    if (shape.form !== 'box') return;
    slot.isOpen = true;
    slot.role = holder.role === 'top' ? 'host' : holder.core === shape.id ? 'core' : 'plain';
    if (slot.role !== 'plain') slot.core ??= coreOf(shape)?.id;
    // A pod that holds the forwarder passes the part of core on to it.
    if (slot.role === 'core' && slot.core !== undefined) slot.role = 'plain';
    const core = shape.parts.find(({ id }) => id === slot.core);
    const laneOf = (part: Shape): number => laneIn(slot.role, part, core);
    const height = this.#fill(
      slot,
      shape.parts,
      laneOf,
      top + HEADER_PX,
      slot.role === 'host' ? new Map<Shape, number>() : middles,
    );
    slot.width = Math.max(slot.width, marginOf(slot) + (laneStarts(slot).at(-1) ?? 0) + PADDING_PX);
    slot.height = Math.max(slot.height, HEADER_PX + height + PADDING_PX);
  }

  /** Stacks the parts in their lanes, and returns the height of the tallest. */
  #fill(
    holder: Slot,
    parts: readonly Shape[],
    laneOf: (part: Shape) => number,
    top: number,
    middles: Map<Shape, number>,
  ): number {
    const lanes = Multimap.groupBy(
      this.#ranked(parts),
      (part) => this.#slotOf(part, () => laneOf(part)).lane,
    );
    const noteMiddles = (shape: Shape, ownersTop: number): void => {
      const slot = this.#slotOf(shape);
      middles.set(shape, ownersTop + slot.top + slot.height / 2);
      for (const part of shape.parts) noteMiddles(part, ownersTop + slot.top + HEADER_PX);
    };
    const numbers = [...new Set(parts.map((part) => this.#slotOf(part).lane))].sort((a, b) => a - b);
    const heights = numbers.map((lane) => {
      const inLane = withPeersTogether([...lanes.get(lane)]);
      for (const part of inLane) this.#size(part, holder, top + this.#slotOf(part).top, middles);
      holder.laneWidths[lane] = inLane.reduce(
        (most, part) => Math.max(most, this.#slotOf(part).width),
        holder.laneWidths[lane] ?? 0,
      );
      const height = this.#stack(inLane, holder, (peer) => (middles.get(peer) ?? NaN) - top);
      if (lane !== numbers.at(-1)) for (const part of inLane) noteMiddles(part, top);
      return height;
    });
    return Math.max(0, ...heights);
  }

  /** Those that stay come first, then those that return, the core, those with a peer to be level with, and the rest, near their peers. */
  #stack(shapes: readonly Shape[], holder: Slot, middleOf: (peer: Shape) => number): number {
    const [stack, tops] = [new Stack(), new Map<Shape, number>()];
    const entries = shapes.map((shape) => {
      const slot = this.#slotOf(shape);
      const levels = shape.peers.map(middleOf).filter(Number.isFinite);
      if (slot.pass >= 0)
        return { shape, slot, turn: slot.pass === this.#pass - 1 ? 0 : 1, wanted: slot.top };
      if (shape.id === holder.core && shape.form === 'box') return { shape, slot, turn: 2, wanted: 0 };
      if (shape.view.Kind === MORE) return { shape, slot, turn: 5, wanted: 0 };
      if (levels.length === 0) return { shape, slot, turn: 4, wanted: 0 };
      return {
        shape,
        slot,
        turn: 3,
        wanted: Math.round(levels.reduce((sum, each) => sum + each) / levels.length - slot.height / 2),
      };
    });
    for (const { shape, slot, turn, wanted } of entries.sort(
      (a, b) => a.turn - b.turn || a.wanted - b.wanted,
    )) {
      const [beside = 0] = shape.peers.flatMap((peer) => tops.get(peer) ?? []);
      slot.top =
        turn === 0 ? stack.append(slot.height, wanted) : stack.fit(slot.height, turn === 4 ? beside : wanted);
      slot.pass = this.#pass;
      tops.set(shape, slot.top);
    }
    return stack.height;
  }

  /** Width to spare goes to a box's only lane, or else between its two. */
  #spread(
    holder: Slot,
    parts: readonly Shape[],
    room: Rectangle,
    isMirrored: boolean,
    places: Map<Shape, Place>,
  ): void {
    const starts = laneStarts(holder);
    const spare = Math.max(0, room.width - (starts.at(-1) ?? 0));
    const isAlone = holder.laneWidths.filter(Boolean).length === 1;
    for (const shape of parts) {
      const slot = this.#slotOf(shape);
      const width = (holder.laneWidths[slot.lane] ?? 0) + (isAlone ? spare : 0);
      const start = (starts[slot.lane] ?? 0) + (!isAlone && slot.lane > 0 ? spare : 0);
      const [x, y] = [room.x + (isMirrored ? room.width - start - width : start), room.y + slot.top];
      const isFlipped = holder.role === 'top' ? slot.lane === 1 : isMirrored;
      const hasRoomInward = holder.role === 'top' || (holder.role === 'core' && slot.lane === 0 && !isAlone);
      places.set(shape, { x, y, width, height: slot.height, freeSide: hasRoomInward === isFlipped ? -1 : 1 });
      const inner = {
        x: x + (isFlipped ? PADDING_PX : marginOf(slot)),
        y: y + HEADER_PX,
        width: width - marginOf(slot) - PADDING_PX,
        height: slot.height - HEADER_PX - PADDING_PX,
      };
      this.#spread(slot, shape.parts, inner, isFlipped, places);
    }
  }
}
