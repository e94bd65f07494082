import type { NodeFact } from '../../graph/model/elements.js';
import type { VppStats } from '../vpp/error-counters.js';

/** One item of a VPP's `Shortages`. It has no figure that changes, so that it makes one revision. */
export type Shortage = Readonly<Record<'Kind' | 'Name', string> & { Size: number }>;

/** The free share below which a shortage begins, and the share at which it ends. */
const THRESHOLDS = { buffers: { begins: 0.01, ends: 0.05 }, heap: { begins: 0.1, ends: 0.15 } };

export function shortagesOf({ pools, heaps }: VppStats, former: readonly Shortage[]): Shortage[] {
  return (['buffers', 'heap'] as const).flatMap((Kind) =>
    (Kind === 'buffers' ? pools : heaps).flatMap(({ name, size, free }) => {
      const known = former.find((each) => each.Kind === Kind && each.Name === name);
      const isShort = free < size * THRESHOLDS[Kind][known ? 'ends' : 'begins'];
      return isShort ? (known ?? { Kind, Name: name, Size: size }) : [];
    }),
  );
}

/** Sets or removes the key `Shortages` of the VPP's own node. */
export function withShortages(
  nodes: readonly NodeFact[],
  vppId: string,
  shortages: readonly Shortage[],
): NodeFact[] {
  const Shortages = shortages.length > 0 ? shortages : undefined;
  return nodes.map((node) =>
    node.id === vppId && node.metadata.Shortages !== Shortages
      ? { ...node, metadata: { ...node.metadata, Shortages } }
      : node,
  );
}
