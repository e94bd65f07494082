import {
  branchKey,
  chainPathsEndingAt,
  COLLECTOR_FIELDS,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  hasCollectors,
  hostKey,
  isDown,
  isRouted,
  isTunnel,
  isVppInterface,
  isWorkloadPort,
  numberOf,
  ownerOfInterface,
  reasonOf,
  routableAddressesOf,
  type RuleView,
  setMtu,
  type Traversal,
  withLazyKeys,
  VPP_DEFAULT_MTU,
} from '../plugin/index.js';
import { type Family, largestSentBy, limitsAlong, mtuOf } from './mtu-limits.js';

function routes(port: GraphNode, traversal: Traversal): boolean {
  return (
    isRouted(port) &&
    isVppInterface(port) &&
    !isDown(port) &&
    traversal.hops(port, 'xconnect', 'out').length === 0
  );
}

const FAMILIES: readonly Family[] = [4, 6];

/** An interface with no address of its own, such as an unnumbered one, may carry either family. */
function carries(node: GraphNode, family: Family): boolean {
  const addresses = routableAddressesOf(node);
  return addresses.length === 0 || addresses.some((address) => address.includes(':') === (family === 6));
}

function routerKey(port: GraphNode, family: Family): string[] {
  const { VrfID, VrfIDv6 = VrfID } = port.Metadata;
  const table = numberOf(family === 6 ? VrfIDv6 : VrfID) ?? 0;
  return hostKey(port, 'senders', ownerOfInterface(port.ID), family, table);
}

/** The workload at the other end of a routed port's chain, and the size of the largest packet that it gets to the port. */
function senderBehind(
  port: GraphNode,
  family: Family,
  traversal: Traversal,
): { node: GraphNode; bytes: number } | undefined {
  const [path, another] = carries(port, family) ? chainPathsEndingAt(port, traversal) : [];
  const node = another ? undefined : path?.nodes.at(-1);
  if (!path || !node || isVppInterface(node) || !isWorkloadPort(node, traversal)) return undefined;
  if (!carries(node, family) || largestSentBy(node, traversal).length === 0) return undefined;
  // VPP receives packets that exceed an interface's MTU.
  const limits = limitsAlong(path.nodes.slice(1), traversal, family);
  return { node, bytes: Math.min(...limits.map(({ bytes }) => bytes)) };
}

function senderKeys(port: GraphNode, traversal: Traversal): string[] {
  if (!routes(port, traversal)) return [];
  return FAMILIES.flatMap((family) => {
    const sender = senderBehind(port, family, traversal);
    return sender ? routerKey(port, family).map((trunk) => branchKey(trunk, String(sender.bytes))) : [];
  });
}

function dropsTooBig(port: GraphNode, graph: RuleView): boolean {
  return graph
    .trafficVerdicts(port)
    .some(
      (verdict) =>
        verdict.code === 'drops-rising' &&
        verdict.counters?.some((counter) => reasonOf(counter).code === 'too-big'),
    );
}

/**
 * A router that relies on path MTU discovery is common, so this is a warning only with proof: the hop is narrower than
 * its own peer and the way there, or packets are being dropped for their size.
 */
function judgeHop(hop: GraphNode, family: Family, graph: RuleView): Diagnosis[] {
  const [mtu, general] = [mtuOf(hop, family), mtuOf(hop)];
  if (!mtu || mtu >= VPP_DEFAULT_MTU || !carries(hop, family)) return [];
  if (!routes(hop, graph) || graph.kinds.nameOf(hop) === 'loopback') return [];
  const [path] = chainPathsEndingAt(hop, graph);
  const peer = path?.nodes.at(-1);
  // A workload's own port has its MTU on purpose, and where a peer sends more `mtu-mismatch` reports it.
  if (peer && !isVppInterface(peer) && isWorkloadPort(peer, graph)) return [];
  const [trunk = ''] = routerKey(hop, family);
  const bytes = Math.max(0, ...graph.branches(trunk).map(Number));
  if (
    bytes <= mtu ||
    (peer &&
      !isTunnel(hop, graph) &&
      largestSentBy(peer, graph).some((sent) => sent.bytes > (general ?? Infinity)))
  )
    return [];
  const ports = graph.head(branchKey(trunk, String(bytes)));
  const sender = ports[0] && senderBehind(ports[0], family, graph)?.node;
  if (!sender || !hasCollectors(graph.owner(hop), 'xconnect', 'l3xc')) return [];
  const isNeedless =
    peer !== undefined &&
    isVppInterface(peer) &&
    isRouted(peer) &&
    !isTunnel(hop, graph) &&
    !isTunnel(peer, graph) &&
    limitsAlong(path?.nodes.slice(1) ?? [], graph, family).every((limit) => limit.bytes >= bytes);
  const isDropping = ports.some((port) => dropsTooBig(port, graph));
  const proof = isNeedless
    ? `, though its peer ${graph.label(peer)} and the way there take ${bytes}`
    : isDropping
      ? ', and packets are being dropped as too big'
      : ', so larger packets depend on fragmentation or path MTU discovery';
  // The command sets one MTU for both families, and must not lower that of the other.
  const raised = Math.max(
    bytes,
    ...FAMILIES.flatMap((each) => (carries(hop, each) ? (mtuOf(hop, each) ?? []) : [])),
  );
  return [
    {
      code: 'mtu-narrow-hop',
      severity: isNeedless || isDropping ? 'warning' : 'info',
      nodes: [hop],
      affects: [hop, ...ports],
      message: `${graph.label(sender)} sends packets of up to ${bytes} bytes to a router whose ${graph.label(hop)} has the ${mtu === general ? '' : `IPv${family} `}MTU ${mtu}${proof}`,
      remedy: isNeedless
        ? `Raise its MTU to ${raised}.`
        : `Lower the workloads' MTU to ${mtu}, or clamp TCP's MSS, or see that ICMP errors reach them.`,
      commands: isNeedless ? [setMtu(hop, raised)] : [],
    },
  ];
}

export const narrowHopRule: FindingRule = {
  name: 'narrow-hop',
  fields: [
    ...['MTU', 'MTUv4', 'MTUv6', 'Tunnel', 'State', 'AdminState'],
    ...['IPV4', 'IPV6', 'Unnumbered', 'VrfID', 'VrfIDv6', ...COLLECTOR_FIELDS],
  ],
  codes: ['mtu-narrow-hop'],
  keys: withLazyKeys(() => [], { senders: senderKeys }),

  examine(hop, graph) {
    if (!isVppInterface(hop) || !isRouted(hop)) return [];
    const found = FAMILIES.flatMap((family) => judgeHop(hop, family, graph));
    const worst = found.find(({ severity }) => severity === 'warning') ?? found[0];
    return worst ? [worst] : [];
  },
};
