import type { RuleView } from '../findings/rule.js';
import { hostKey, matchKey } from '../links/matcher.js';
import { type GraphNode, isAdminDown, isStale, isVppInterface, nameOf, siteOf } from '../model/elements.js';
import { hostId } from '../model/ids.js';
import { destinationOf } from '../model/tunnel.js';
import { isWhollyWatched } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { canonicalAddress } from '../util/addresses.js';
import { member, numberOf, textsOf } from '../util/json.js';
import { scopedAddress } from './endpoints.js';

// Finds the VPP or namespace at a tunnel's destination, and whether all of its tunnels are known.

export type FarSide =
  | { readonly is: 'unwatched' }
  /** The far side is stale, or has a tunnel that cannot be matched and may be the peer. */
  | { readonly is: 'unclear' }
  | WatchedSide;

export interface WatchedSide {
  readonly is: 'watched';
  readonly place: GraphNode;
  /** The routing table that the address is in. */
  readonly table: number;
}

export const FAR_SIDE_KINDS = ['host', 'node', 'vpp', 'netns'];

/** The keys by which `farSideOf` finds a host. Undefined for any other node. */
export function givenKeys(node: GraphNode): string[] | undefined {
  const { Type, Addresses } = node.Metadata;
  if (Type !== 'host' && Type !== 'node') return undefined;
  const given = textsOf(Addresses).flatMap((text) => canonicalAddress(text) ?? []);
  return given.flatMap((address) => matchKey('given', scopedAddress(node, address)));
}

/** The keys by which `farSideOf` finds stale owners, and tunnels with no destination. */
export function unclearKeys(node: GraphNode, isTunnel: boolean, { kinds }: Traversal): string[] {
  const { Type } = node.Metadata;
  if (Type === 'vpp' || Type === 'netns') return isStale(node) ? hostKey(node, 'unclear') : [];
  // The kernel gives each namespace fallback devices such as tunl0, which take nothing while they are down.
  const isOff = !isVppInterface(node) && isAdminDown(node);
  return isTunnel && !isOff && destinationOf(node) === undefined
    ? hostKey(node, 'unclear', kinds.nameOf(node))
    : [];
}

/** A tunnel with no destination learns its peers or could not be read. With no VNI it accepts any. */
function couldAnswer(other: GraphNode, tunnel: GraphNode): boolean {
  const vni = member(other.Metadata.Tunnel, 'VNI');
  return !vni || vni === member(tunnel.Metadata.Tunnel, 'VNI');
}

function isUnclear(holder: GraphNode, tunnel: GraphNode, graph: RuleView): boolean {
  const [stale, unmatchable] = [
    hostKey(holder, 'unclear'),
    hostKey(holder, 'unclear', graph.kinds.nameOf(tunnel)),
  ].map((keys) => keys.flatMap((key) => graph.group(key)));
  return (
    isStale(holder) ||
    Boolean(stale?.length) ||
    unmatchable?.some((each) => couldAnswer(each, tunnel)) === true
  );
}

function isWatched(holder: GraphNode, graph: RuleView): boolean {
  const isMirrored = graph.links(holder).some(({ edge }) => edge.Metadata.Type === 'linux-cp');
  if (isVppInterface(holder) && !isMirrored) return holder.Metadata.Site !== undefined;
  const host = graph.node(hostId(siteOf(holder), holder.Host));
  return isWhollyWatched(host, graph) && textsOf(member(host?.Metadata.Agent, 'Problems')).length === 0;
}

/** The hosts that have the address by `--address`, or as a Kubernetes node. */
function hostsGiven(scoped: string, graph: RuleView): GraphNode[] {
  const given = matchKey('given', scoped).flatMap((key) => graph.group(key));
  return given.flatMap((node) => graph.node(hostId(siteOf(node), nameOf(node))) ?? []);
}

export function farSideOf(tunnel: GraphNode, graph: RuleView): FarSide {
  const address = destinationOf(tunnel) ?? '';
  const scoped = scopedAddress(tunnel, address);
  const onInterfaces = graph
    .find('Address', address)
    .filter((node) => scopedAddress(node, address) === scoped);
  const holders = onInterfaces.length > 0 ? onInterfaces : hostsGiven(scoped, graph);
  if (holders.some((holder) => isUnclear(holder, tunnel, graph))) return { is: 'unclear' };
  const holder = holders.find(isVppInterface) ?? holders[0];
  if (!holder || !holders.every((each) => isWatched(each, graph))) return { is: 'unwatched' };
  const { Type, VrfID, VrfIDv6 } = holder.Metadata;
  const table = numberOf(address.includes(':') ? VrfIDv6 : VrfID) ?? 0;
  return { is: 'watched', place: Type === 'host' ? holder : (graph.owner(holder) ?? holder), table };
}

export function placeName(place: GraphNode, traversal: Traversal): string {
  return place.Metadata.Type === 'host' ? place.Host : `${traversal.title(place)} on ${place.Host}`;
}
