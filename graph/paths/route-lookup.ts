import { type GraphNode, isAdminDown, isDown, isStale, isVppInterface, nameOf } from '../model/elements.js';
import { tableOf } from '../model/forwarding.js';
import type { Traversal } from '../traversal/traversal.js';
import type { Question, Route } from './agent-rpc.js';
import { holds, isOnLink, ownerOf, siblingAt, siblingsOf, subjectOf } from './ports.js';
import type { PathContext } from './walk.js';

type Details = Partial<
  Pick<
    Extract<Question, { kind: 'route' }>,
    'table' | 'source' | 'ifIndex' | 'protocol' | 'sourcePort' | 'port'
  >
>;

/** The table in which an interface's packets for this address are looked up. */
export async function tableFor(
  node: GraphNode,
  address: string,
  { traversal, inquire }: PathContext,
): Promise<number> {
  const isUnread =
    address.includes(':') && isVppInterface(node) && node.Metadata.VrfIDv6 === undefined && !isStale(node);
  const subject = isUnread ? subjectOf(node, traversal) : undefined;
  const reply = subject && (await inquire({ kind: 'table', ...subject, isIpv6: true }));
  return reply?.kind === 'table' ? reply.table : tableOf(node, address);
}

/** Looks an address up in the stack of `at`, by default in its table. A string says why the route is not known. */
export async function lookUp(
  at: GraphNode,
  address: string,
  context: PathContext,
  { table, ...details }: Details = {},
): Promise<Route | string> {
  if (isStale(at)) return 'it is stale';
  const reply = await context.inquire({
    kind: 'route',
    owner: ownerOf(at, context.traversal).ID,
    table: table ?? (await tableFor(at, address, context)),
    address,
    ...details,
  });
  if (reply.kind === 'route') return reply;
  return reply.kind === 'unknown' ? reply.reason : 'it gave another answer';
}

/** Says why a subnet that the stack has gives it no route. */
function hintFor(at: GraphNode, address: string, table: number, traversal: Traversal): string {
  // Calico-VPP keeps each pod's address on a loopback that is always down.
  const isCopy = (node: GraphNode): boolean => node.Metadata.Type === 'loopback' && holds(node, address);
  const attached = siblingsOf(at, traversal).find((node) => isOnLink(node, address) && !isCopy(node));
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
  const subject = `the route ${route.prefix ?? `to ${address}`} of ${name}`;
  const egress = route.ifIndex === undefined ? undefined : siblingAt(at, route.ifIndex, traversal);
  if (egress) return `${subject} names no next hop, and ${nameOf(egress)} needs one to choose a peer`;
  if (route.isConstrained === true)
    return `${subject} is via ${route.gateway ?? ''} with resolve-via-host or resolve-via-attached, and that next hop has no such route${where}`;
  if (route.gateway !== undefined)
    return `${subject} is via ${route.gateway}, and there is no route to that next hop${where}`;
  if (route.isMissing === true)
    return `${name} has no route to ${address}${where}${hintFor(at, address, asked, traversal)}`;
  const instead = route.prefix === undefined ? 'or one that drops' : `but ${route.prefix}, which drops`;
  return `${name} has no route to ${address}${where}, ${instead}`;
}
