import {
  type Diagnosis,
  errorUnlessAdminDown,
  type FindingRule,
  type GraphNode,
  isAdminDown,
  isVppInterface,
  type Json,
  matchKey,
  ownAddresses,
  type RuleView,
  scopedAddress,
  TUNNEL_FIELDS,
  tunnelNumber,
} from '../../plugin/index.js';
import { kernelKeys, keysOfEntry, linkOnAnotherPort, listeningKeys } from './kernel-peer.js';
import { endpointOf, entriesAimedAt, ownKey, peerEntry, peersOf, portOf, publicKey } from './peers.js';

function identityKeys(tunnel: GraphNode, address: string | undefined, key: string | undefined): string[] {
  return matchKey('identity', address && scopedAddress(tunnel, address), key);
}

function hasNoOtherPeer(end: GraphNode, other: GraphNode): boolean {
  const own = [peerEntry(end, other), ...entriesAimedAt(end, other)];
  return peersOf(end).every((entry) => own.includes(entry));
}

/** An interface that has other peers goes on serving those. */
function broken(
  code: string,
  a: GraphNode,
  b: GraphNode,
  graph: RuleView,
): Omit<Diagnosis, 'message' | 'remedy'> {
  const ends = [a, b];
  return {
    code,
    severity: errorUnlessAdminDown(ends),
    nodes: ends,
    cause: ends
      .map(({ ID }) => ID)
      .sort()
      .join(),
    breaks: ends.filter((end) => hasNoOtherPeer(end, end === a ? b : a) && graph.links(end).length === 0),
  };
}

/** `meant` has the entry's key and address. */
function ofKnownKey(tunnel: GraphNode, entry: Json, meant: GraphNode, graph: RuleView): Diagnosis[] {
  const [own, far, port] = [graph.label(tunnel), graph.label(meant), tunnelNumber(meant, 'SourcePort')];
  if (peerEntry(meant, tunnel) === undefined) {
    // The far end reports its own wrong key.
    if (entriesAimedAt(meant, tunnel).length > 0 && port === portOf(entry)) return [];
    return [
      {
        ...broken('wireguard-no-peer', tunnel, meant, graph),
        message: `${own} has ${far} as a peer, which lists no peer with the public key ${ownKey(tunnel) ?? ''} of ${own}`,
        remedy: `Add a peer with that key to ${far}. If ${own} should have no access, remove its peer.`,
      },
    ];
  }
  if (port === portOf(entry)) return [];
  return [
    {
      ...broken('wireguard-port-mismatch', tunnel, meant, graph),
      message: `${own} sends to port ${portOf(entry) ?? 0}, and its peer ${far} listens on ${port ?? 0}`,
      remedy: `Remove that peer from ${own}, and add it again with dst-port ${port ?? 0}.`,
    },
  ];
}

/** Tenants may reuse an endpoint, so the interface that listens there must know this one too. */
function ofUnknownKey(
  tunnel: GraphNode,
  entry: Json,
  linked: ReadonlySet<unknown>,
  graph: RuleView,
): Diagnosis[] {
  const listeners = keysOfEntry(tunnel, entry).flatMap((key) => graph.group(key));
  if (listeners.some((each) => ownKey(each) === undefined)) return [];
  const [meant, rival] = listeners.filter(
    (each) => peerEntry(each, tunnel) !== undefined || entriesAimedAt(each, tunnel).length > 0,
  );
  // An entry beside the right one is only left over.
  if (!meant || rival || meant.ID === tunnel.ID || linked.has(ownKey(meant))) return [];
  const [own, far] = [graph.label(tunnel), graph.label(meant)];
  return [
    {
      ...broken('wireguard-key-mismatch', tunnel, meant, graph),
      message: `${own} has the public key ${publicKey(entry) ?? ''} for its peer at ${endpointOf(entry) ?? ''} port ${portOf(entry) ?? 0}, and ${far}, which listens there, has ${ownKey(meant) ?? ''}`,
      remedy: `Remove that peer from ${own}, and add it again with the public key of ${far}. If ${far} was re-created with a new key by mistake, give it its old one.`,
    },
  ];
}

/** A firewall may redirect the port, or a WireGuard in user space listen on it, so this breaks nothing. */
function ofKernelPort(tunnel: GraphNode, entry: Json, link: GraphNode, graph: RuleView): Diagnosis {
  const [own, port] = [graph.label(tunnel), tunnelNumber(link, 'SourcePort') ?? 0];
  return {
    code: 'wireguard-port-mismatch',
    severity: isAdminDown(tunnel) ? 'info' : 'warning',
    nodes: [tunnel, link],
    message: `${own} sends to port ${portOf(entry) ?? 0} of ${endpointOf(entry) ?? ''}, and ${graph.label(link)}, the only WireGuard of that kernel, listens on ${port}`,
    remedy: `If it is that peer, remove it from ${own} and add it again with dst-port ${port}, or set the kernel's listen-port.`,
  };
}

/** Explains each peer of VPP's that has an endpoint and no link. The groups are only for look-up. */
export const wireguardRule: FindingRule = {
  name: 'wireguard',
  kinds: ['wireguard'],
  fields: [...TUNNEL_FIELDS, 'AdminState', 'IPV4', 'IPV6'],
  codes: ['wireguard-key-mismatch', 'wireguard-no-peer', 'wireguard-port-mismatch'],
  matchers: ['wireguard'],

  keys: (tunnel) => [
    ...listeningKeys(tunnel),
    ...kernelKeys(tunnel),
    ...ownAddresses(tunnel).flatMap((address) => identityKeys(tunnel, address, ownKey(tunnel))),
  ],

  examine(tunnel, graph) {
    if (!isVppInterface(tunnel) || ownKey(tunnel) === undefined) return [];
    const linked = new Set(graph.links(tunnel).map(({ far }) => ownKey(far)));
    return peersOf(tunnel).flatMap((entry) => {
      if (linked.has(publicKey(entry))) return [];
      const [meant, twin] = identityKeys(tunnel, endpointOf(entry), publicKey(entry)).flatMap((key) =>
        graph.group(key),
      );
      if (twin) return [];
      const link = meant ? undefined : linkOnAnotherPort(tunnel, entry, graph);
      if (link) return ofKernelPort(tunnel, entry, link, graph);
      return meant ? ofKnownKey(tunnel, entry, meant, graph) : ofUnknownKey(tunnel, entry, linked, graph);
    });
  },
};
