import {
  addressesOf,
  type GraphNode,
  isVppInterface,
  type Json,
  type MatchBasis,
  matchKey,
  type NodeLookup,
  ownAddresses,
  preferFresh,
  type RuleView,
  scopedAddress,
  tunnelNumber,
  type Verdict,
} from '../../plugin/index.js';
import { allows, endpointOf, entriesAimedAt, listeningPorts, peersOf, portOf } from './peers.js';

// The kernel gives its WireGuard's settings only together with the private key, so they are not read.

const BY_ENDPOINT: MatchBasis = { matchedBy: 'endpoint', rank: 3 };

function keyOf(tunnel: GraphNode, address: string | undefined, port: number | undefined): string[] {
  return matchKey('endpoint', address && scopedAddress(tunnel, address), port);
}

export function keysOfEntry(tunnel: GraphNode, entry: Json): string[] {
  return keyOf(tunnel, endpointOf(entry), portOf(entry));
}

export function listeningKeys(tunnel: GraphNode): string[] {
  const ports = listeningPorts(tunnel);
  return ownAddresses(tunnel).flatMap((address) => ports.flatMap((port) => keyOf(tunnel, address, port)));
}

export function endpointKeys(tunnel: GraphNode): string[] {
  return isVppInterface(tunnel)
    ? peersOf(tunnel).flatMap((entry) => keysOfEntry(tunnel, entry))
    : listeningKeys(tunnel);
}

/** A VPP that shares the endpoint's address with a kernel gets the packets first. */
function isTakenByVpp(tunnel: GraphNode, address: string, graph: NodeLookup): boolean {
  const scoped = scopedAddress(tunnel, address);
  return graph
    .find('Address', address)
    .some((node) => isVppInterface(node) && scopedAddress(node, address) === scoped);
}

/** A link that does not have its namespace's one tunnel port to itself fits only if the entry allows its address. */
function fits(tunnel: GraphNode, link: GraphNode, key: string, graph: NodeLookup): boolean {
  const isAlone = tunnelNumber(link, 'SourcePort') !== undefined;
  return entriesAimedAt(tunnel, link).some(
    (entry) =>
      keysOfEntry(tunnel, entry).includes(key) &&
      (isAlone || addressesOf(link.Metadata).some((address) => allows(entry, address))) &&
      !isTakenByVpp(tunnel, endpointOf(entry) ?? '', graph),
  );
}

/** Files a kernel's link under its addresses alone, if its port is known. */
export function kernelKeys(link: GraphNode): string[] {
  const isKnown = !isVppInterface(link) && tunnelNumber(link, 'SourcePort') !== undefined;
  return isKnown
    ? ownAddresses(link).flatMap((address) => matchKey('kernel', scopedAddress(link, address)))
    : [];
}

/** Finds the kernel's link that an entry seems meant for, by its endpoint and allowed IPs, and that has another port. */
export function linkOnAnotherPort(tunnel: GraphNode, entry: Json, graph: RuleView): GraphNode | undefined {
  const endpoint = endpointOf(entry);
  if (endpoint === undefined || isTakenByVpp(tunnel, endpoint, graph)) return undefined;
  const [link, rival] = matchKey('kernel', scopedAddress(tunnel, endpoint)).flatMap((key) =>
    graph.group(key),
  );
  if (!link || rival || entriesAimedAt(tunnel, link).length > 0) return undefined;
  return addressesOf(link.Metadata).some((address) => allows(entry, address)) ? link : undefined;
}

/** A bucket holds VPP's interfaces that send to one endpoint, and the kernel's links that may listen there. */
export function judgeByEndpoint(bucket: readonly GraphNode[], key: string, graph: NodeLookup): Verdict[] {
  const links = preferFresh(bucket.filter((node) => !isVppInterface(node)));
  return (links.length === 0 ? [] : bucket.filter(isVppInterface)).flatMap((parent): Verdict | [] => {
    const [child, rival] = links.filter((link) => fits(parent, link, key, graph));
    return child && !rival ? { kind: 'pair', parent, child, grounds: BY_ENDPOINT } : [];
  });
}
