import { type GraphNode, isDown, isStale, isVppInterface } from '../model/elements.js';
import { staticNeighboursOf } from '../model/forwarding.js';
import { isMasterFor, virtualRouterFor } from '../model/vrrp.js';
import type { Reached } from '../traversal/l2-flood.js';
import { prefixesOf } from '../util/addresses.js';
import { member, numberOf } from '../util/json.js';
import { linkLocalOf } from '../util/macs.js';
import { lossesInVpp } from './hop-drops.js';
import { drop, type Judgement, mayDrop } from './judgement.js';
import { settingsOf } from './kernel.js';
import { answersFor, holds, isOnLink, lenderOf, macOf, ownerOf, siblingsOf, subjectOf } from './ports.js';
import { lookUp } from './route-lookup.js';
import type { Walk } from './walk.js';

// ARP and neighbour discovery: what a sender knows of its next hop, and who would answer it.

export interface Entry {
  /** `absent` means that the sender has to ask, and `unneeded` that its link has no ARP. */
  readonly state: 'static' | 'learned' | 'terminated' | 'absent' | 'failed' | 'unneeded' | 'unread';
  readonly mac?: string | undefined;
  /** True while a kernel is asking for the address. */
  readonly isAsking?: boolean | undefined;
}

/** At most this many stacks of a segment are asked whether they answer for an address that they do not have. */
const MAX_STACKS_ASKED = 4;

export async function entryOf(walk: Walk, egress: GraphNode, address: string): Promise<Entry> {
  const subject = isStale(egress) ? undefined : subjectOf(egress, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'neighbour', ...subject, address }));
  if (reply?.kind !== 'neighbour') {
    const mac = staticNeighboursOf(egress).find(({ Address }) => Address === address)?.MAC;
    return { state: mac === undefined ? 'unread' : 'static', mac };
  }
  if (reply.isStatic === true) return { state: 'static', mac: reply.mac };
  if (reply.isUnneeded === true) return { state: 'unneeded', mac: reply.mac };
  const mac = walk.exchange.neighbours.get(`${egress.ID} ${address}`) ?? reply.mac;
  return {
    state: mac !== undefined ? 'learned' : reply.hasFailed === true ? 'failed' : 'absent',
    mac,
    isAsking: reply.isAsking,
  };
}

/** VPP leaves alone the requests from a port that is in a split-horizon group. */
function terminatesArp({ node, came }: Reached): boolean {
  const { BVI, SplitHorizonGroup = 0 } = came?.by.Metadata ?? {};
  return member(node.Metadata.VPP, 'ArpTermination') === true && (BVI === true || SplitHorizonGroup === 0);
}

/** Returns the answer of a bridge domain that terminates ARP, if one that the request reaches has the address. */
export async function terminatedEntry(
  walk: Walk,
  reached: readonly Reached[],
  address: string,
): Promise<Entry | undefined> {
  for (const { node } of reached.filter(terminatesArp)) {
    const [owner, bridge] = [ownerOf(node, walk.traversal).ID, numberOf(member(node.Metadata.VPP, 'ID'))];
    const reply = await walk.context.inquire({ kind: 'arp', owner, address, bridge });
    if (reply.kind === 'arp' && reply.mac !== undefined) return { state: 'terminated', mac: reply.mac };
  }
  return undefined;
}

/** The graph lacks VPP's link-local addresses. VPP derives each from the MAC that the interface had when IPv6 was enabled. */
async function hasLinkLocal(walk: Walk, node: GraphNode, address: string): Promise<boolean | undefined> {
  const subject = subjectOf(node, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'linkLocal', ...subject }));
  if (reply?.kind === 'linkLocal') return reply.address === address;
  return address === linkLocalOf(macOf(node, walk.traversal) ?? '') || undefined;
}

/** VPP answers for the addresses that NAT puts on an interface, and by proxy ARP. */
async function vppAnswers(walk: Walk, node: GraphNode, address: string): Promise<boolean | undefined> {
  const { traversal, inquire } = walk.context;
  const lender = lenderOf(node, traversal);
  if (virtualRouterFor(node, address)) return isMasterFor(node, address);
  if (holds(lender, address) && !isDown(lender)) return true;
  if (address.startsWith('fe80:')) return hasLinkLocal(walk, node, address);
  const route = await lookUp(node, address, walk.context);
  if (typeof route !== 'string' && route.action === 'local' && route.ifIndex === node.Metadata.IfIndex)
    return true;
  const subject = subjectOf(node, traversal);
  const features = subject && (await inquire({ kind: 'features', ...subject }));
  if (!subject || features?.kind !== 'features' || !features.arcs) return undefined;
  if (address.includes(':') || features.arcs.arp?.includes('arp-proxy') !== true) return false;
  const reply = await inquire({ kind: 'arp', owner: subject.owner, address });
  return reply.kind === 'arp' ? reply.answers : undefined;
}

async function kernelAnswers(walk: Walk, node: GraphNode, address: string): Promise<boolean | undefined> {
  if (address.includes(':')) return false;
  const settings = await settingsOf(walk, node);
  if (siblingsOf(node, walk.traversal).some((link) => holds(link, address)))
    return settings?.answersForAllLinks ?? true;
  if (settings?.proxiesArp !== true) return settings && false;
  const route = await lookUp(node, address, walk.context);
  return typeof route === 'string'
    ? undefined
    : route.action === 'forward' && route.ifIndex !== node.Metadata.IfIndex;
}

export interface Answerers {
  readonly sure?: Reached | undefined;
  /** These may answer by proxy ARP, which could not be read. */
  readonly possible: readonly Reached[];
}

export async function whoAnswers(
  walk: Walk,
  stacks: readonly Reached[],
  address: string,
): Promise<Answerers> {
  const holders = stacks.filter(({ node }) => answersFor(node, address));
  const holder = holders.find(({ node }) => !isStale(node)) ?? holders[0];
  if (holder) return { sure: holder, possible: [] };
  const possible: Reached[] = [];
  const owners = new Set(
    walk.traversal.find('Address', address).map((node) => ownerOf(node, walk.traversal).ID),
  );
  const rank = ({ node }: Reached): number =>
    2 * Number(!owners.has(ownerOf(node, walk.traversal).ID)) + Number(!isVppInterface(node));
  for (const stack of stacks.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_STACKS_ASKED)) {
    const answers = await (isVppInterface(stack.node) ? vppAnswers : kernelAnswers)(
      walk,
      stack.node,
      address,
    );
    if (answers === true) return { sure: stack, possible: [] };
    if (answers === undefined) possible.push(stack);
  }
  return { possible };
}

/**
 * VPP heeds ARP only from an address that a subnet or a route attaches to the interface, unless that is unnumbered. For
 * neighbour discovery, any route through the interface will do.
 */
async function takesArpFrom(walk: Walk, node: GraphNode, address: string): Promise<boolean> {
  const isExempt = address.includes(':')
    ? address.startsWith('fe80:')
    : node.Metadata.Unnumbered !== undefined;
  if (!isVppInterface(node) || isExempt || isOnLink(node, address)) return true;
  const route = await lookUp(node, address, walk.context);
  if (typeof route === 'string' || route.action === 'local') return true;
  if (address.includes(':') && route.action !== 'drop')
    return (
      route.action === 'other' ||
      [route, ...(route.others ?? [])].some(({ ifIndex }) => ifIndex === node.Metadata.IfIndex)
    );
  return route.action === 'forward' && route.gateway === undefined && route.ifIndex === node.Metadata.IfIndex;
}

const protocolFor = (address: string): string => (address.includes(':') ? 'neighbour discovery' : 'ARP');

function outside(node: GraphNode, address: string): string {
  return `which is outside its subnet ${prefixesOf(node.Metadata)
    .filter((prefix) => prefix.includes(':') === address.includes(':'))
    .join(' and ')}`;
}

export async function judgeAsker(
  walk: Walk,
  answerer: GraphNode,
  address: string,
  asker: string,
): Promise<Judgement | undefined> {
  if (!isVppInterface(answerer) && (await settingsOf(walk, answerer))?.ignoresArp === true)
    return drop('its kernel answers no ARP request on it, since ARP is turned off or arp_ignore is 8');
  const isExempt =
    !holds(answerer, address) || address.startsWith('fe80:') || (await takesArpFrom(walk, answerer, asker));
  return isExempt
    ? undefined
    : drop(`it does not answer ${protocolFor(asker)} from the address ${asker}, ${outside(answerer, asker)}`);
}

/** VPP holds an answer to the same test as a request. */
export async function judgeAnswer(
  walk: Walk,
  asker: GraphNode,
  address: string,
): Promise<Judgement | undefined> {
  return (await takesArpFrom(walk, asker, address))
    ? undefined
    : drop(
        `it takes no ${protocolFor(address)} reply from the next hop ${address}, ${outside(asker, address)}`,
      );
}

/** Says what shows that the last hop asks for its next hop in vain. That does not tell where the cause lies. */
export function judgeAttempt(walk: Walk, { state, isAsking }: Entry, nextHop: string): Judgement | undefined {
  if (isAsking === true)
    return mayDrop(`its ${protocolFor(nextHop)} for the next hop ${nextHop} has had no answer`);
  return state === 'absent' && lossesInVpp(walk).some(({ Reason }) => Reason === 'no-neighbour')
    ? mayDrop(`it has no entry for ${nextHop}, and all that comes in waits for a next hop`)
    : undefined;
}
