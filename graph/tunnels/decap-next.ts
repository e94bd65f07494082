import type { GraphNode } from '../model/elements.js';
import type { Arrival, Objection } from '../model/kinds.js';
import { member } from '../util/json.js';

// VPP's VXLAN and Geneve tunnels hand each inner packet to the node that is their `decap-next`.

/** Names one of the two built-in next nodes. For any other, VPP's dumps give only an index. */
export function decapNextAt(index: number): string {
  return ['drop', 'l2'][index] ?? 'node';
}

export function decapNextOf(tunnel: GraphNode): unknown {
  return member(tunnel.Metadata.Tunnel, 'DecapNext');
}

/** The default is VPP's L2 input, which drops what no bridge or cross-connect takes. `advice` says how to route instead. */
export function judgeDecapNext(
  tunnel: GraphNode,
  { isSwitched }: Arrival,
  advice: string,
): Objection | undefined {
  switch (decapNextOf(tunnel)) {
    case 'node':
      return { verdict: 'UNKNOWN', note: 'VPP does not tell which node its decap-next is' };
    case 'drop':
      return { verdict: 'DROP', note: 'its decap-next drops every packet' };
    case 'l2':
      return isSwitched
        ? undefined
        : { verdict: 'DROP', note: `it is in no bridge and has no L2 cross-connect; ${advice}` };
    default:
      return undefined;
  }
}
