import type { GraphNode } from '../model/elements.js';
import { lacpOf } from '../model/lacp.js';
import { lldpOf } from '../model/lldp.js';
import { virtualRoutersOf } from '../model/vrrp.js';

// This puts a port's VRRP, LACP and LLDP state into an operator's words, for `snapshot`, `diff` and `watch`.

/** The keys of the metadata that `routerChanges` describes. */
export const ROUTER_KEYS = ['VRRP', 'VirtualRouterCount', 'LACP', 'LLDP'];

function stateOf(port: GraphNode): Map<string, string> {
  const [lacp, heard] = [lacpOf(port), lldpOf(port)?.Neighbours ?? []];
  const state = new Map<string, string>(
    virtualRoutersOf(port).map(({ ID, Addresses, State }) => [
      `VRRP ${ID} for ${Addresses.join(' ')}`,
      State,
    ]),
  );
  if (lacp) state.set('LACP', lacp.IsInUse ? 'in use' : 'out');
  if (heard.length > 0)
    state.set(
      'LLDP hears',
      heard.map(({ SysName, ChassisID, PortID }) => `${SysName ?? ChassisID}/${PortID}`).join(' and '),
    );
  return state;
}

/** A port's LLDP neighbour is left out, since its cable shows that. */
export function routerNotes(port: GraphNode): string[] {
  return [...stateOf(port)].flatMap(([name, value]) => (name.startsWith('LLDP') ? [] : `${name}: ${value}`));
}

export function routerChanges(was: GraphNode, is: GraphNode): string[] {
  if (ROUTER_KEYS.every((key) => was.Metadata[key] === is.Metadata[key])) return [];
  const [before, after] = [stateOf(was), stateOf(is)];
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((name) => before.get(name) !== after.get(name))
    .map((name) => `${name}: ${before.get(name) ?? 'none'} -> ${after.get(name) ?? 'none'}`);
}
