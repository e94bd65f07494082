import { type DropRate, dropRatesOf } from '../drops/model.js';
import { reasonOf } from '../drops/reasons.js';
import { isStale, isVppInterface, nameOf } from '../model/elements.js';
import type { Frame } from '../traversal/l2-flood.js';
import { member, numberOf } from '../util/json.js';
import { type Judgement, type PathContext, unknown } from './judgement.js';

/** With this share of its packets dropped, an interface drops everything but for the skew between two counters. */
const NEARLY_ALL = 0.9;

/** The drops that the counters put on a frame's interface, in the frame's direction. Strays are left out. */
export function dropsAt({ node, way }: Frame, { traversal, withCounters }: PathContext): DropRate[] {
  const owner = isVppInterface(node) && !isStale(node) ? traversal.owner(node) : undefined;
  return ((owner && dropRatesOf(withCounters(owner))) ?? []).filter(
    ({ Counter, Class, Interfaces }) =>
      Class !== 'stray' && Interfaces.includes(nameOf(node)) && (reasonOf(Counter).port ?? 'in') === way,
  );
}

/**
 * A hop does not pass while it loses all that it receives, for a reason that spares no destination. That is no proof of
 * a drop either, since the counters do not say whose packets they count.
 */
export function judgeDrops(
  { node, way }: Frame,
  drops: readonly DropRate[],
  context: PathContext,
): Judgement | undefined {
  const isLoss = drops.some(
    ({ Class, Counter }) => Class === 'loss' && reasonOf(Counter).isSelective !== true,
  );
  if (!isLoss || way !== 'in') return undefined;
  const { LastUpdateMetric } = context.withCounters(node).Metadata;
  const counted = (name: string): number => numberOf(member(LastUpdateMetric, name)) ?? 0;
  const losesAll = counted('RxDropped') >= Math.max(1, NEARLY_ALL * counted('RxPackets'));
  return losesAll ? unknown('it loses all that it receives') : undefined;
}
