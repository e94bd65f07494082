import {
  type Arrival,
  decapNextOf,
  type GraphNode,
  isRouted,
  isVppInterface,
  judgeDecapNext,
  type Objection,
  sourceOf,
} from '../../plugin/index.js';

/** A tunnel that was created as `l3` has no MAC. Before 21.06 no tunnel has one, and 19.08 names no device class. */
export function isL3(tunnel: GraphNode): boolean {
  return (
    isVppInterface(tunnel) &&
    tunnel.Metadata.MAC === undefined &&
    tunnel.Metadata.DeviceType !== undefined &&
    decapNextOf(tunnel) !== 'l2'
  );
}

/** Unless it is told otherwise, VPP hands what an `l3` tunnel receives to the IP input of the outer packet's family. */
export function judgeArrival(tunnel: GraphNode, arrival: Arrival): Objection | undefined {
  const { peer, source } = arrival;
  if (isL3(peer) && decapNextOf(peer) === 'node' && (decapNextOf(tunnel) === 'l2' || !isVppInterface(tunnel)))
    return {
      verdict: 'DROP',
      note: 'it expects Ethernet frames, and its peer is an l3 tunnel, which sends none',
    };
  const isOfOuterFamily = source === undefined || source.includes(':') === sourceOf(tunnel)?.includes(':');
  if (decapNextOf(tunnel) === 'node' && isL3(tunnel) && isL3(peer) && isOfOuterFamily) return undefined;
  // The walk has a better explanation for a tunnel that has no use at all.
  if (decapNextOf(tunnel) === 'l2' && !isRouted(tunnel)) return undefined;
  return judgeDecapNext(tunnel, arrival, 'to route, put it in a bridge with a BVI, or create it as l3');
}
