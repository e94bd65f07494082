import { type GraphNode, isVppInterface } from '../model/elements.js';
import { VPP_DEFAULT_MTU } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { portBeneath } from '../traversal/wires.js';
import { numberOf } from '../util/json.js';
import { type Repair, undecided } from './choice.js';
import { setMtu } from './remedies.js';
import type { Diagnosis } from './rule.js';

export interface WireMtu {
  /** It is 0 if it is not known. */
  readonly mtu: number;
  /** The interface, or the Linux link beneath it, that sets `mtu`. */
  readonly limiter: GraphNode;
}

const mtuOf = (node: GraphNode): number => numberOf(node.Metadata.MTU) || Infinity;

/** What an interface sends onto its wire. VPP's default says nothing, unless a Linux link beneath confirms it. */
export function wireMtuOf(node: GraphNode, traversal: Traversal): WireMtu {
  const link = portBeneath(node, traversal);
  const limiter = !isVppInterface(link) && mtuOf(link) < mtuOf(node) ? link : node;
  const isStated = mtuOf(limiter) < (isVppInterface(link) ? VPP_DEFAULT_MTU : Infinity);
  return { limiter, mtu: isStated ? mtuOf(limiter) : 0 };
}

/** `where` ends the message, as "in the subnet 10.1.0.0/24 of one segment" does. */
export function mtuDifference(
  narrow: WireMtu,
  wide: WireMtu,
  where: string,
  traversal: Traversal,
): Diagnosis {
  const change = (verb: string, { limiter }: WireMtu, mtu: number): Repair => ({
    action: `${verb} the MTU of ${traversal.label(limiter)} to ${mtu}`,
    commands: [setMtu(limiter, mtu)],
  });
  return {
    code: 'mtu-mismatch',
    severity: 'warning',
    nodes: [narrow.limiter, wide.limiter],
    message: `${traversal.label(wide.limiter)} has the MTU ${wide.mtu}, and ${traversal.label(narrow.limiter)} has ${narrow.mtu}, ${where}`,
    ...undecided(change('raise', narrow, wide.mtu), change('lower', wide, narrow.mtu), traversal),
  };
}
