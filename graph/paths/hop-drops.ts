import { type DropRate, dropRatesOf } from '../drops/model.js';
import { describeCounter, reasonOf } from '../drops/reasons.js';
import { type GraphNode, isStale, isVppInterface, nameOf } from '../model/elements.js';
import type { Frame } from '../traversal/l2-flood.js';
import { member, numberOf } from '../util/json.js';
import { drop, type Judgement, mayDrop } from './judgement.js';
import { ownerOf } from './ports.js';
import type { PathContext, Walk } from './walk.js';

// Holds a walk against VPP's drop counters, which do not say whose packets they count.

type Side = Pick<Frame, 'node' | 'way'>;

/** With this share of its packets dropped, an interface drops everything but for the skew between two counters. */
const NEARLY_ALL = 0.9;

/** The walk checks these for its own packet, so their counters tell of other destinations or sizes. */
const CHECKED: readonly string[] = [
  'unroutable',
  'no-neighbour',
  'no-source-address',
  'too-big',
  'ttl-expired',
  'no-translation',
  'no-label',
  'mpls-not-enabled',
];

/** All drops of the VPP that a node is in. */
export function dropsInVppOf(node: GraphNode, { traversal, withCounters }: PathContext): DropRate[] {
  return dropRatesOf(withCounters(ownerOf(node, traversal))) ?? [];
}

/** The drops that the counters put on an interface, in one direction. Strays are left out. */
function dropsAt({ node, way }: Side, context: PathContext): DropRate[] {
  return (isVppInterface(node) && !isStale(node) ? dropsInVppOf(node, context) : []).filter(
    ({ Counter, Class, Interfaces }) =>
      Class !== 'stray' && Interfaces.includes(nameOf(node)) && (reasonOf(Counter).port ?? 'in') === way,
  );
}

/** The drops of an interface that loses all of its packets. */
function totalLossAt(side: Side, context: PathContext): DropRate[] {
  const { LastUpdateMetric } = context.withCounters(side.node).Metadata;
  const counted = (name: string): number => numberOf(member(LastUpdateMetric, name)) ?? 0;
  const seconds = (counted('Last') - counted('Start')) / 1000;
  return dropsAt(side, context).filter(({ PerSecond }) =>
    side.way === 'in'
      ? counted('RxDropped') >= Math.max(1, NEARLY_ALL * counted('RxPackets'))
      : counted('TxPackets') > 0 && PerSecond * seconds >= NEARLY_ALL * counted('TxPackets'),
  );
}

/** The nodes that the walk has passed in its last hop's VPP. */
function hopsInVpp({ way, traversal }: Walk): GraphNode[] {
  const nodes = way.Hops.flatMap(({ Node }) => traversal.node(Node) ?? []);
  const owner = nodes.map((node) => ownerOf(node, traversal).ID).at(-1);
  return nodes.filter((node) => ownerOf(node, traversal).ID === owner);
}

/** The total losses on the way into the last hop's VPP, which counts a drop on the interface that the packet came in by. */
export function lossesInVpp(walk: Walk): DropRate[] {
  return hopsInVpp(walk).flatMap((node) => totalLossAt({ node, way: 'in' }, walk.context));
}

/**
 * A tunnel that does not count what it sends never gets `traffic-one-way`. Its far end is in doubt if that receives
 * nothing while packets come into this VPP on the walk's way, and leave it by `uplink`.
 */
export function judgeSilence(walk: Walk, uplink: GraphNode, peer: GraphNode): Judgement | undefined {
  const { traversal, withCounters } = walk.context;
  const counted = (node: GraphNode | undefined, name: string): number | undefined =>
    numberOf(member(node && withCounters(node).Metadata.LastUpdateMetric, name));
  const [ingress] = hopsInVpp(walk);
  const isBusy = [counted(ingress, 'RxPackets'), counted(uplink, 'TxPackets')].every(
    (count = 0) => count > 0,
  );
  return isBusy && counted(peer, 'RxPackets') === 0
    ? mayDrop(
        `packets come into this VPP and leave by ${nameOf(uplink)}, and ${traversal.label(peer)} receives none; the network between them may lose them`,
      )
    : undefined;
}

export function noteDrops({ lastHop, context }: Walk, side: Side): void {
  const drops = lastHop?.Node === side.node.ID ? dropsAt(side, context) : [];
  if (lastHop && drops.length > 0) lastHop.Drops = drops;
}

/** The last hop does not pass while it loses all of its packets. That proves a drop only for a reason that spares none. */
export function judgeDrops(walk: Walk, side: Side): void {
  const losses = walk.lastHop?.Node === side.node.ID ? totalLossAt(side, walk.context) : [];
  const lost = losses.find(({ Class, Reason }) => Class === 'loss' && !CHECKED.includes(Reason));
  if (!lost) return;
  const note = `it loses all that it ${side.way === 'in' ? 'receives' : 'sends'}: ${describeCounter(lost.Counter)}`;
  walk.amend(reasonOf(lost.Counter).sparesNone === true ? drop(note, 'drops-rising') : mayDrop(note));
}
