import { COLLECTOR_FIELDS, hasCollectors } from '../model/collectors.js';
import { type GraphNode, isAdminDown, isVppInterface } from '../model/elements.js';
import { tableOf } from '../model/forwarding.js';
import { ownerOfInterface } from '../model/ids.js';
import { destinationOf, sourceOf, tunnelNumber } from '../model/tunnel.js';
import { isLeftOver } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { member, textsOf } from '../util/json.js';
import { externalAddresses, foreignSourceHolder } from './endpoints.js';
import { type Route, RouteIndex, wholeTable } from './route-index.js';

// Checks that a VPP can receive a tunnel's outer packets, and can send them.

/** The metadata keys that these functions read. */
export const UNDERLAY_FIELDS: readonly string[] = [
  ...['Tunnel', 'Addresses', 'FIB', 'AdminState', ...COLLECTOR_FIELDS],
  ...['IPV4', 'IPV6', 'Unnumbered', 'VrfID', 'VrfIDv6'],
];

export interface Underlay {
  readonly tunnel: GraphNode;
  readonly vpp: GraphNode;
  readonly source: string;
  /** Undefined where VPP does not report it. */
  readonly table: number | undefined;
  /** The interfaces of the VPP that have the source address, in any table. */
  readonly holders: readonly GraphNode[];
}

/** The subnets of these interfaces, in an address's family. */
export function subnetsOf(ports: readonly GraphNode[], address: string): RouteIndex {
  const prefixes = ports.flatMap(({ Metadata }) =>
    textsOf(address.includes(':') ? Metadata.IPV6 : Metadata.IPV4),
  );
  return new RouteIndex(prefixes.map((Prefix) => ({ Prefix, Paths: [] })));
}

/** Undefined for a kernel's tunnel, for one that is admin-down or unused, and where addresses are not read. */
export function underlayOfUsed(tunnel: GraphNode, traversal: Traversal): Underlay | undefined {
  const source = isVppInterface(tunnel) && !isAdminDown(tunnel) ? sourceOf(tunnel) : undefined;
  const vpp = source === undefined ? undefined : traversal.owner(tunnel);
  if (source === undefined || !vpp || isLeftOver(tunnel, traversal)) return undefined;
  if (!hasCollectors(vpp, 'addresses')) return undefined;
  const holders = traversal.find('Address', source).filter(({ ID }) => ownerOfInterface(ID) === vpp.ID);
  return { tunnel, vpp, source, table: tunnelNumber(tunnel, 'EncapVrfID'), holders };
}

export function holdersInTable({ holders, source, table }: Underlay): GraphNode[] {
  return holders.filter((holder) => table === undefined || tableOf(holder, source) === table);
}

/**
 * True if the VPP takes no packet for the tunnel's source. A route may make an address local, so the table must be
 * known. An address that another VPP or host has may be that of a standby, and `no-peer` reports it where it is wrong.
 */
export function lacksSource(underlay: Underlay, traversal: Traversal): boolean {
  const { tunnel, vpp, source, table = 0 } = underlay;
  const isParkedLoopback = (holder: GraphNode): boolean =>
    holder.Metadata.Type === 'loopback' && isAdminDown(holder);
  if (!holdersInTable(underlay).every(isParkedLoopback)) return false;
  const routes = wholeTable(vpp, table, source);
  if (!routes || member(tunnel.Metadata.Tunnel, 'Payload') === 'erspan') return false;
  const mayBeLocal = routes
    .find(source)
    ?.paths.some(({ Action }) => Action !== 'forward' && Action !== 'drop');
  return (
    mayBeLocal !== true &&
    !foreignSourceHolder(tunnel, traversal) &&
    !externalAddresses(tunnel, traversal).includes(source)
  );
}

export interface MissingRoute {
  readonly destination: string;
  readonly table: number;
  /** The route that drops, if there is one. */
  readonly route: Route | undefined;
}

/** Says if the tunnel's table has no way to its destination. `subnetsIn` gives the connected subnets of a table. */
export function missingRoute(
  underlay: Underlay,
  subnetsIn: (table: number, address: string) => RouteIndex,
  traversal: Traversal,
): MissingRoute | undefined {
  const { tunnel, vpp, source, holders } = underlay;
  const destination = destinationOf(tunnel);
  // Where VPP does not report a tunnel's table, it is that of its source address.
  const table = underlay.table ?? (holders[0] && tableOf(holders[0], source));
  if (destination === undefined || table === undefined || destination.startsWith('fe80:')) return undefined;
  const routes = wholeTable(vpp, table, destination);
  const route = routes?.find(destination);
  const mayForward = ({ paths }: Route): boolean =>
    paths.length === 0 || paths.some(({ Action }) => Action !== 'drop');
  if (!routes || (route && mayForward(route))) return undefined;
  // A peer behind NAT is known only by an address that somebody has declared, so only a route that drops counts.
  if (!route && traversal.links(tunnel).some(({ edge }) => edge.Metadata.MatchedBy === 'external-address'))
    return undefined;
  const subnet = subnetsIn(table, destination).find(destination);
  return subnet && subnet.length >= (route?.length ?? 0) ? undefined : { destination, table, route };
}

/** Lists a VPP's interfaces at most once for each table and family. */
export function connectedSubnets(
  vpp: GraphNode,
  traversal: Traversal,
): (table: number, address: string) => RouteIndex {
  const known = new Map<string, RouteIndex>();
  return (table, address) => {
    const key = `${address.includes(':')} ${table}`;
    const subnets =
      known.get(key) ??
      subnetsOf(
        traversal.children(vpp).filter((port) => tableOf(port, address) === table),
        address,
      );
    known.set(key, subnets);
    return subnets;
  };
}

/** True if the tunnel has `tunnel-source-not-local` or `tunnel-no-route`. */
export function hasBrokenUnderlay(tunnel: GraphNode, traversal: Traversal): boolean {
  const underlay = underlayOfUsed(tunnel, traversal);
  if (!underlay) return false;
  return (
    lacksSource(underlay, traversal) ||
    missingRoute(underlay, connectedSubnets(underlay.vpp, traversal), traversal) !== undefined
  );
}
