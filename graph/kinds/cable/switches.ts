import {
  type Facts,
  type GraphNode,
  layer2,
  type LldpNeighbour,
  lldpOf,
  ownership,
  siteOf,
  type Traversal,
  unwatchedId,
} from '../../plugin/index.js';
import { endOf, heardAt, takesCable, wiresAt } from './wire.js';

export function isMac(text: string): boolean {
  return /^[0-9a-f]{2}(:[0-9a-f]{2}){5}$/.test(text);
}

/** Many devices give a MAC or an index as the port's ID, and its name as the description. */
export function portNameOf({ PortID, PortDescription }: LldpNeighbour): string | undefined {
  return isMac(PortID) || /^\d+$/.test(PortID) ? PortDescription : PortID;
}

/** VPP and `lldpd` both take their chassis ID from a MAC of their own. */
export function isWatched({ ChassisID, PortID }: LldpNeighbour, site: string, graph: Traversal): boolean {
  return [ChassisID, PortID].some(
    (id) => isMac(id) && graph.find('MAC', id).some((node) => siteOf(node) === site),
  );
}

/** Describes the one neighbour that a port hears, if nobody watches it. Of several, none is known to be on its cable. */
export function switchBeyond(port: GraphNode, graph: Traversal): Facts | undefined {
  if (lldpOf(port)?.Neighbours.length !== 1) return undefined;
  const [end, site] = [endOf(port, graph), siteOf(port)];
  if (!takesCable(end, graph) || wiresAt(end, graph).length > 0) return undefined;
  const { neighbours, isCrowded } = heardAt(end, graph);
  const [neighbour, another] = neighbours;
  if (!neighbour || another || isCrowded || isWatched(neighbour, site, graph)) return undefined;
  const { ChassisID, PortID, SysName, PortDescription } = neighbour;
  const chassis = unwatchedId('switch', site, ChassisID);
  const socket = unwatchedId('switchport', site, ChassisID, PortID);
  return {
    nodes: [
      { id: chassis, metadata: { Type: 'switch', Name: SysName ?? ChassisID, LLDP: { ChassisID, SysName } } },
      {
        id: socket,
        metadata: {
          Type: 'switchport',
          Name: portNameOf(neighbour) ?? PortID,
          LLDP: { PortID, Description: PortDescription },
        },
      },
    ],
    edges: [ownership(chassis, socket), layer2('cable', socket, end.ID, { MatchedBy: 'lldp' })],
  };
}
