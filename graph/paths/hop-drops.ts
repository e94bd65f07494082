import { type DropRate, dropRatesOf } from '../drops/model.js';
import { describeCounter, reasonOf } from '../drops/reasons.js';
import { isStale, isVppInterface, nameOf } from '../model/elements.js';
import type { Frame } from '../traversal/l2-flood.js';
import { member, numberOf } from '../util/json.js';
import { drop, mayDrop } from './judgement.js';
import type { PathContext, Walk } from './walk.js';

/** With this share of its packets dropped, an interface drops everything but for the skew between two counters. */
const NEARLY_ALL = 0.9;

/** These reasons strike every packet of an interface, whoever sends it, and no configuration that is read shows them. */
const OF_WHOLE_INTERFACE: readonly string[] = [
  'decryption-failed',
  'replayed',
  'no-sa',
  'no-buffers',
  'tx-full',
];

/** The drops that the counters put on a frame's interface, in the frame's direction. Strays are left out. */
export function dropsAt(
  { node, way }: Pick<Frame, 'node' | 'way'>,
  { traversal, withCounters }: PathContext,
): DropRate[] {
  const owner = isVppInterface(node) && !isStale(node) ? traversal.owner(node) : undefined;
  return ((owner && dropRatesOf(withCounters(owner))) ?? []).filter(
    ({ Counter, Class, Interfaces }) =>
      Class !== 'stray' && Interfaces.includes(nameOf(node)) && (reasonOf(Counter).port ?? 'in') === way,
  );
}

function losesAll({ node, way }: Frame, lost: DropRate, { withCounters }: PathContext): boolean {
  const { LastUpdateMetric } = withCounters(node).Metadata;
  const counted = (name: string): number => numberOf(member(LastUpdateMetric, name)) ?? 0;
  if (way === 'in') return counted('RxDropped') >= Math.max(1, NEARLY_ALL * counted('RxPackets'));
  const unsent = (lost.PerSecond * (counted('Last') - counted('Start'))) / 1000;
  return counted('TxPackets') > 0 && unsent >= NEARLY_ALL * counted('TxPackets');
}

/**
 * Puts the counted drops on the last hop. The hop does not pass while it loses all of its packets for a reason that
 * spares no destination. That proves a drop only for some reasons, since the counters do not say whose packets they count.
 */
export function noteDrops(walk: Walk, frame: Frame): void {
  const hop = walk.lastHop;
  const drops = hop?.Node === frame.node.ID ? dropsAt(frame, walk.context) : [];
  if (!hop || drops.length === 0) return;
  hop.Drops = drops;
  const lost = drops.find(({ Class, Counter }) => Class === 'loss' && reasonOf(Counter).isSelective !== true);
  if (!lost || !losesAll(frame, lost, walk.context)) return;
  const note = `it loses all that it ${frame.way === 'in' ? 'receives' : 'sends'}: ${describeCounter(lost.Counter)}`;
  const code = lost.Reason === 'decryption-failed' ? 'ipsec-decrypt-failed' : 'drops-rising';
  walk.amend(OF_WHOLE_INTERFACE.includes(lost.Reason) ? drop(note, code) : mayDrop(note));
}
