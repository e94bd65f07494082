import { type GraphNode, isStale, isVppInterface } from '../model/elements.js';
import { flood, frameAt } from '../traversal/l2-flood.js';
import type { Traversal } from '../traversal/traversal.js';
import { addressesOf } from '../util/addresses.js';
import type { End } from './end.js';
import { judgeAcls } from './features/acl.js';
import { canSendTo } from './ports.js';
import { Walk } from './walk.js';

/** The kernel's side of an af_packet gets each frame too, and has no address but a link-local one. */
function mayRoute(node: GraphNode): boolean {
  return isVppInterface(node) || addressesOf(node.Metadata).some((own) => !own.startsWith('fe80:'));
}

/** Finds the VPP interface that routes for an address of the end, if nothing else on that segment could. */
function routerOf({ interfaces }: End, address: string, traversal: Traversal): GraphNode | undefined {
  const holders = interfaces.filter(({ Metadata }) => addressesOf(Metadata).includes(address));
  const starts = holders.map((node) => frameAt(node, 'out'));
  const [only, another] = flood(starts, traversal, true).filter(
    ({ isDelivered, node }) => isDelivered && mayRoute(node),
  );
  return only && !another && isVppInterface(only.node) && !isStale(only.node) ? only.node : undefined;
}

/** A leg ends early if routes cannot be looked up. This adds notes on the ACLs next to its two ends. */
export async function noteEndAcls(
  { way, packet, context, receiver }: Walk,
  from: End,
  to: End,
): Promise<void> {
  const [{ destination, flow }, { traversal, notes }] = [packet, context];
  if (!flow || receiver || way.Verdict !== 'UNKNOWN' || destination === undefined) return;
  const [only, another] = from.addresses.filter((own) => canSendTo(own, destination));
  const source = packet.source ?? (another === undefined ? only : undefined);
  const trial = new Walk(context, { ...packet, source });
  for (const [end, address, direction] of [
    [from, source, 'input'],
    [to, destination, 'output'],
  ] as const) {
    const router = address === undefined ? undefined : routerOf(end, address, traversal);
    if (!router || way.Hops.some(({ Node }) => Node === router.ID)) continue;
    const note = (await judgeAcls(trial, router, direction, flow))?.note;
    if (note !== undefined) notes.add(`If the packet gets to ${traversal.label(router)}, ${note}`);
  }
}
