import { cnatOf } from '../../model/cnat.js';
import { type GraphNode, isVppInterface, nameOf, siteOf } from '../../model/elements.js';
import { routingTablesOf } from '../../model/forwarding.js';
import { destinationOf } from '../../model/tunnel.js';
import { isInPrefixes } from '../../util/addresses.js';
import type { Route } from '../agent-rpc.js';
import { drop, mayDrop } from '../judgement.js';
import { ownerOf, siblingsOf } from '../ports.js';
import { lookUp } from '../route-lookup.js';
import type { Walk } from '../walk.js';

// Under Calico each pod has a route of its own on its node, and each node one to the pods of every other.

/** Calico puts the address of each pod on a loopback of its node's VPP too, from which the pod's interface borrows it. */
function loopbackOfPod(
  { traversal }: Walk,
  near: GraphNode,
  address: string | undefined,
): GraphNode | undefined {
  const holders = traversal.find('Address', address ?? '').filter((node) => siteOf(node) === siteOf(near));
  return holders.find(
    (loopback) =>
      loopback.Metadata.Type === 'loopback' &&
      isVppInterface(loopback) &&
      holders.some((link) => link.Host === loopback.Host && !isVppInterface(link)) &&
      siblingsOf(loopback, traversal).some(({ Metadata }) => Metadata.Unnumbered === nameOf(loopback)),
  );
}

/** Only the pods of the site of `near` count. */
export function isPodAddress(walk: Walk, near: GraphNode, address: string | undefined): boolean {
  return loopbackOfPod(walk, near, address) !== undefined;
}

/**
 * Looks an address up in the table of `at`. Undefined if the route is not known. cnat gives each backend a host entry in
 * table 0 that only repeats the route which covers it, so the prefix alone does not show a default route.
 */
export async function routeTo(
  walk: Walk,
  at: GraphNode,
  address: string,
): Promise<(Route & { isDefault: boolean }) | undefined> {
  const route = await lookUp(at, address, walk.context);
  if (typeof route === 'string') return undefined;
  const [only, another] = (routingTablesOf(ownerOf(at, walk.traversal)) ?? [])
    .flatMap(({ Table, Routes }) => (Table === 0 ? Routes : []))
    .filter(({ Prefix }) => isInPrefixes(address, [Prefix]));
  const repeatsDefault =
    !another &&
    only?.Prefix.endsWith('/0') === true &&
    only.Paths.some(({ Gateway }) => Gateway !== undefined && Gateway === route.gateway);
  return {
    ...route,
    isDefault: route.action === 'forward' && (repeatsDefault || route.prefix?.endsWith('/0') === true),
  };
}

function hasTunnel({ traversal }: Walk, from: GraphNode, to: GraphNode): boolean {
  const addresses = cnatOf(to)?.SourceNAT?.Addresses ?? [];
  return traversal.children(from).some((port) => addresses.includes(destinationOf(port) ?? ''));
}

/**
 * Judges a packet for a pod that only the default route takes. The network between nodes that tunnel to each other does
 * not know their pods. Any other may, so there the route is the cause only if the packet then stops.
 */
export async function judgeRouteToPod(walk: Walk, ingress: GraphNode): Promise<void> {
  const [{ source, destination = '' }, { traversal }] = [walk.packet, walk];
  const loopback = loopbackOfPod(walk, ingress, destination);
  const route = loopback && (await routeTo(walk, ingress, destination));
  if (!loopback || route?.isDefault !== true) return;
  const [own, far] = [ownerOf(ingress, traversal), ownerOf(loopback, traversal)];
  const whose = own.ID === far.ID ? 'its own pod' : `the pod of ${traversal.title(far)} at`;
  const note = `${traversal.title(own)} has no route to ${whose} ${destination}, so its default route takes the packet out of the cluster`;
  const isGatewayWatched = traversal
    .find('Address', route.gateway ?? '')
    .some((node) => siteOf(node) === siteOf(own));
  const isOverlay = hasTunnel(walk, own, far) || hasTunnel(walk, far, own);
  if (own.ID === far.ID || (isOverlay && !isGatewayWatched)) {
    walk.amend(drop(note));
    return;
  }
  const back =
    source !== undefined && isPodAddress(walk, own, source)
      ? await routeTo(walk, loopback, source)
      : undefined;
  if (!isOverlay && (back?.action !== 'forward' || back.isDefault)) return;
  if (isGatewayWatched) walk.suspect(drop(note));
  else walk.amend(mayDrop(note));
}
