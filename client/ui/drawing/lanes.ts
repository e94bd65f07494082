import { MORE } from '../../../graph/view/expansion.js';
import { allIn, lineageOf, rootOf, type Scene, type Shape } from './scene.js';

// A box stacks its parts in lanes, side by side. The roots stand in two lanes that face each other across a
// channel, where the tunnels run. In each host the last lane is next to the channel:
//
//   | pods | core: ports | tunnels |  channel  | tunnels | ports :core | pods |  grid of hosts with no edge
//
// The core is the part of a host that has the most edges, usually its forwarder.

export type Role = 'top' | 'host' | 'core' | 'plain';

export const FIRST_GRID_LANE = 2;
/** This many closed hosts with no edge still stand by the channel. */
const MOST_WITHOUT_GRID = 8;

function leavesHost(shape: Shape): boolean {
  return allIn(shape).some(({ peers }) => peers.some((peer) => rootOf(peer) !== rootOf(shape)));
}

export function coreOf({ parts }: Shape): Shape | undefined {
  const weighed = parts
    .filter(({ form, view }) => form !== 'leaf' && view.Kind !== MORE)
    .map((part) => {
      const inside = allIn(part);
      const edges = inside.flatMap(({ peers }) => peers).filter((peer) => !lineageOf(peer).includes(part));
      const isVpp = inside.some(({ node }) => node.Metadata.Type === 'vpp');
      return { part, weight: edges.length + (isVpp ? 1.5 : 0) + (leavesHost(part) ? 1 : 0) };
    });
  return weighed.filter(({ weight }) => weight > 1).sort((a, b) => b.weight - a.weight)[0]?.part;
}

export function laneIn(role: Role, part: Shape, core: Shape | undefined): number {
  if (role === 'host') return Number(part === core || leavesHost(part));
  return Number(role === 'core' && (part.node.Metadata.Tunnel !== undefined || leavesHost(part)));
}

/** A depth-first walk along the edges, so that what is joined comes close together. A box ranks as its first part. */
export function ranksOf({ roots }: Scene): Map<Shape, number> {
  const ranks = new Map<Shape, number>();
  const waiting = roots
    .toSorted((a, b) => Number(b.form === 'box') - Number(a.form === 'box'))
    .flatMap(allIn)
    .filter(({ form }) => form !== 'box')
    .reverse();
  for (let shape = waiting.pop(); shape; shape = waiting.pop()) {
    if (ranks.has(shape)) continue;
    for (const each of lineageOf(shape)) if (!ranks.has(each)) ranks.set(each, ranks.size);
    for (const peer of shape.peers.toReversed()) waiting.push(peer);
  }
  return ranks;
}

/** Keeps the order of a lane, but pulls up after each shape those that it has an edge to, leaves first. */
export function withPeersTogether(inLane: readonly Shape[]): Shape[] {
  const [ordered, members, waiting] = [new Set<Shape>(), new Set(inLane), inLane.toReversed()];
  for (let shape = waiting.pop(); shape; shape = waiting.pop()) {
    if (ordered.has(shape)) continue;
    ordered.add(shape);
    const peers = allIn(shape)
      .flatMap((each) => each.peers.flatMap(lineageOf))
      .filter((each) => members.has(each));
    for (const isLeaf of [false, true])
      for (const peer of peers.toReversed()) if ((peer.form === 'leaf') === isLeaf) waiting.push(peer);
  }
  return [...ordered];
}

/** Gives a lane to each root that `known` has none for. */
export function rootLanes(
  roots: readonly Shape[],
  known: (root: Shape) => number | undefined,
): Map<Shape, number> {
  const isIdle = ({ form, peers }: Shape): boolean => form !== 'box' && peers.length === 0;
  const [lanes, loads] = [new Map<Shape, number>(), new Map<number, number>()];
  const put = (root: Shape, lane: number): void => {
    lanes.set(root, lane);
    loads.set(lane, (loads.get(lane) ?? 0) + allIn(root).length);
  };
  const lightestOf = (choices: readonly number[]): number =>
    choices.reduce((best, lane) => ((loads.get(lane) ?? 0) < (loads.get(best) ?? 0) ? lane : best));
  for (const root of roots) {
    const lane = known(root);
    if (lane !== undefined) put(root, lane);
  }
  const idle = roots.filter(isIdle).length;
  const columns = idle > MOST_WITHOUT_GRID ? Math.round(Math.sqrt(idle * 0.4)) : 0;
  const grid = Array.from({ length: columns }, (_, column) => FIRST_GRID_LANE + column);
  for (const root of roots.filter((each) => !lanes.has(each))) {
    const far = allIn(root).flatMap(({ peers }) => peers.map((peer) => lanes.get(rootOf(peer))));
    const lean = far.filter((lane) => lane === 0).length - far.filter((lane) => lane === 1).length;
    put(root, lean === 0 ? lightestOf(isIdle(root) && columns > 0 ? grid : [0, 1]) : Number(lean > 0));
  }
  return lanes;
}
