import { type GraphNode, isAdminDown, isDown, isStale, isVppInterface, nameOf } from '../model/elements.js';
import type { Traversal } from '../traversal/traversal.js';
import type { Question, Route } from './agent-rpc.js';
import { isOnLink, ownerOf, siblingsOf, tableOf } from './ports.js';
import type { PathContext } from './walk.js';

type Details = Partial<Pick<Extract<Question, { kind: 'route' }>, 'table' | 'source' | 'ifIndex'>>;

/** Looks an address up in the stack of `at`, by default in its table. A string says why the route is not known. */
export async function lookUp(
  at: GraphNode,
  address: string,
  { traversal, inquire }: PathContext,
  { table = tableOf(at, address), source, ifIndex }: Details = {},
): Promise<Route | string> {
  if (isStale(at)) return 'it is stale';
  const reply = await inquire({
    kind: 'route',
    owner: ownerOf(at, traversal).ID,
    table,
    address,
    source,
    ifIndex,
  });
  if (reply.kind === 'route') return reply;
  return reply.kind === 'unknown' ? reply.reason : 'it gave another answer';
}

/** Says why a subnet that the stack has gives it no route. */
function hintFor(at: GraphNode, address: string, table: number, traversal: Traversal): string {
  const attached = siblingsOf(at, traversal).find((node) => isOnLink(node, address));
  if (!attached) return '';
  const subject = `; ${nameOf(attached)}, which has that subnet,`;
  if (isDown(attached)) return `${subject} is ${isAdminDown(attached) ? 'admin-down' : 'down'}`;
  return tableOf(attached, address) === table ? '' : `${subject} is in table ${tableOf(attached, address)}`;
}

/** Describes a look-up that gave a drop, and names the table that was asked. */
export function noRouteNote(
  at: GraphNode,
  address: string,
  table: number,
  route: Route,
  traversal: Traversal,
): string {
  const name = traversal.title(ownerOf(at, traversal));
  const asked = route.table ?? table;
  const where = isVppInterface(at) || route.table !== undefined ? ` in table ${asked}` : '';
  if (route.gateway !== undefined)
    return `the route ${route.prefix ?? `to ${address}`} of ${name} is via ${route.gateway}, and there is no route to that next hop${where}`;
  if (route.isMissing === true)
    return `${name} has no route to ${address}${where}${hintFor(at, address, asked, traversal)}`;
  const instead = route.prefix === undefined ? 'or one that drops' : `but ${route.prefix}, which drops`;
  return `${name} has no route to ${address}${where}, ${instead}`;
}
