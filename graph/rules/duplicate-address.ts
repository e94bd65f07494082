import {
  addressesOf,
  byId,
  canonicalAddress,
  type Diagnosis,
  type FindingRule,
  flood,
  frameAt,
  type GraphNode,
  hasAddresses,
  isAdminDown,
  isStale,
  isVppInterface,
  matchKey,
  nameOf,
  reachOf,
  type RemedyCommand,
  segmentBeneath,
  siteOf,
  textOf,
  prefixesOf,
  type Traversal,
  virtualRouterFor,
  vppctl,
} from '../plugin/index.js';

function keyOf(node: GraphNode, address: string): string[] {
  return matchKey(siteOf(node), address);
}

/** Link-local addresses repeat by design, and a virtual address on two routers has a finding of its own. */
function claimedAddresses(node: GraphNode): string[] {
  if (!hasAddresses(node) || isAdminDown(node) || isStale(node)) return [];
  return addressesOf(node.Metadata).filter(
    (address) =>
      !address.startsWith('127.') &&
      !virtualRouterFor(node, address) &&
      ['site', 'world'].includes(reachOf(address)) &&
      !/^(fe80:|169\.254\.)/.test(address),
  );
}

function removal(holder: GraphNode, address: string): RemedyCommand[] {
  const prefixes = prefixesOf(holder.Metadata);
  return prefixes
    .filter((prefix) => canonicalAddress(prefix) === address)
    .map((prefix) =>
      isVppInterface(holder)
        ? vppctl(holder, 'set interface ip address del', nameOf(holder), prefix)
        : { at: holder, words: ['ip', 'address', 'del', prefix, 'dev', nameOf(holder)] },
    );
}

/** Holders with one MAC do not clash: they are an anycast gateway, or a VPP that shares a kernel's link. */
function clash(holders: readonly GraphNode[], address: string, traversal: Traversal): Diagnosis[] {
  const identity = (holder: GraphNode): string => textOf(holder.Metadata.MAC) ?? holder.ID;
  const [kept] = holders;
  const rivals = holders.filter((holder) => kept && identity(holder) !== identity(kept));
  if (!kept || rivals.length === 0) return [];
  return [
    {
      code: 'duplicate-address',
      severity: 'warning',
      nodes: holders,
      cause: [address, ...holders.map(({ ID }) => ID)].join(),
      message: `${address} is on ${holders.map((holder) => traversal.label(holder)).join(' and on ')}, in one L2 segment`,
      remedy: `This is a choice, since nothing shows whose address it is. Leave it to one of them. To leave it to ${traversal.label(kept)}:`,
      commands: rivals.flatMap((rival) => removal(rival, address)),
    },
  ];
}

export const duplicateAddressRule: FindingRule = {
  name: 'duplicate-address',
  codes: ['duplicate-address'],

  keys: (node) =>
    hasAddresses(node) ? claimedAddresses(node).flatMap((address) => keyOf(node, address)) : [],

  examine(node, graph) {
    const shared = claimedAddresses(node).filter((address) =>
      keyOf(node, address).some((key) => graph.isShared(key)),
    );
    if (shared.length === 0) return [];
    const heard = flood([frameAt(node, 'out')], graph, false)
      .filter(({ isDelivered, isDoubtful }) => isDelivered && !isDoubtful)
      .map((frame) => frame.node);
    const segment = segmentBeneath(node, graph);
    return shared.flatMap((address) => {
      const across = (segment === undefined ? [] : keyOf(node, address))
        .flatMap((key) => graph.group(key))
        .filter((other) => segmentBeneath(other, graph) === segment);
      const holders = new Set([
        node,
        ...across,
        ...heard.filter((other) => claimedAddresses(other).includes(address)),
      ]);
      return clash([...holders].sort(byId), address, graph);
    });
  },
};
