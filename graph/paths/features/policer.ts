import type { GraphNode } from '../../model/elements.js';
import { type Policer, policersOf } from '../../model/forwarding.js';
import { lossesInVpp } from '../hop-drops.js';
import { drop, mayDrop } from '../judgement.js';
import { PACKET_BYTES } from '../packet.js';
import { macOf, ownerOf } from '../ports.js';
import type { Walk } from '../walk.js';

const ETHERNET_BYTES = 14;

/** Says why a policer drops a packet of this size at any rate, if it does. */
function refusalOf(
  { Name, Conform, Exceed, Violate, LargestConforming, SizeModulus = Infinity }: Policer,
  bytes: number,
): string | undefined {
  if (Conform === 'drop') return `the policer ${Name} drops even the packets that conform to its rate`;
  const isTooLarge = LargestConforming !== undefined && bytes % SizeModulus > LargestConforming;
  return isTooLarge && Exceed === 'drop' && Violate === 'drop'
    ? `the policer ${Name} drops each frame over its burst of ${LargestConforming} bytes, and this has ${bytes}`
    : undefined;
}

/** VPP does not tell which policer an interface has, so it may be any of them. */
export function passPolicer(walk: Walk, node: GraphNode, way: 'in' | 'out', feature: string): void {
  const policers = policersOf(ownerOf(node, walk.traversal));
  const bytes =
    (walk.packet.size ?? PACKET_BYTES.ping) +
    (macOf(node, walk.traversal) === undefined ? 0 : ETHERNET_BYTES);
  const refusals = policers.flatMap((policer) => refusalOf(policer, bytes) ?? []);
  const [refusal] = refusals;
  if (policers.length === 0) walk.amend(mayDrop(`it passes ${feature}, whose rate is not read`));
  else if (refusal !== undefined)
    walk.amend(
      refusals.length === policers.length || lossesInVpp(walk).some(({ Reason }) => Reason === 'policed')
        ? drop(refusal)
        : mayDrop(`VPP does not tell which policer it has, and ${refusal}`),
    );
  else if (policers.some(({ Exceed, Violate }) => Exceed === 'drop' || Violate === 'drop')) {
    const rates = [...new Set(policers.map(({ Rate, Unit }) => `${Rate} ${Unit}`))].join(' or ');
    walk.assumptions.add(
      `the ${way}put of ${walk.traversal.label(node)} stays within its policer's ${rates}`,
    );
  }
}
