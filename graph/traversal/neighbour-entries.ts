import { type GraphNode, nameOf, siteOf } from '../model/elements.js';
import type { Neighbour } from '../model/forwarding.js';
import { ownerOfInterface } from '../model/ids.js';
import { macOf } from './interfaces.js';
import type { Traversal } from './traversal.js';

/** The interfaces of a site that have an entry's MAC and address. An unnumbered one may have borrowed the address. */
export function interfacesNamedBy(
  { MAC, Address }: Neighbour,
  site: string,
  traversal: Traversal,
): GraphNode[] {
  const holders = traversal.find('Address', Address).filter((holder) => siteOf(holder) === site);
  const own = holders.filter((holder) => macOf(holder, traversal) === MAC);
  if (own.length > 0 || holders.length === 0) return own;
  const lendersTo = (port: GraphNode): GraphNode[] =>
    holders.filter(({ ID }) => ownerOfInterface(ID) === ownerOfInterface(port.ID));
  const ports = traversal.find('MAC', MAC).filter((port) => lendersTo(port).length > 0);
  const withVlans = new Set([
    ...ports,
    ...ports.flatMap((port) => traversal.below(port, 'vlan').map(({ far }) => far)),
  ]);
  return [...withVlans].filter((port) =>
    lendersTo(port).some((holder) => port.Metadata.Unnumbered === nameOf(holder)),
  );
}
