import {
  branchKey,
  chainPathsEndingAt,
  type FindingRule,
  type GraphNode,
  hostKey,
  isDown,
  isRouted,
  isTunnel,
  isVppInterface,
  isWorkloadPort,
  numberOf,
  ownerOfInterface,
  reasonOf,
  type RuleView,
  setMtu,
  type Traversal,
  withLazyKeys,
} from '../plugin/index.js';
import { largestSentBy, limitsAlong, VPP_DEFAULT_MTU } from './mtu-limits.js';

function routes(port: GraphNode, traversal: Traversal): boolean {
  return (
    isRouted(port) &&
    isVppInterface(port) &&
    !isDown(port) &&
    traversal.hops(port, 'xconnect', 'out').length === 0
  );
}

function routerKey(port: GraphNode): string[] {
  return hostKey(port, 'senders', ownerOfInterface(port.ID), numberOf(port.Metadata.VrfID) ?? 0);
}

/** The workload at the other end of a routed port's chain, and the size of the largest packet that it gets to the port. */
function senderBehind(port: GraphNode, traversal: Traversal): { node: GraphNode; bytes: number } | undefined {
  const [path, another] = chainPathsEndingAt(port, traversal);
  const node = another ? undefined : path?.nodes.at(-1);
  if (!path || !node || isVppInterface(node) || !isWorkloadPort(node, traversal)) return undefined;
  if (largestSentBy(node, traversal).length === 0) return undefined;
  // VPP receives packets that exceed an interface's MTU.
  return { node, bytes: Math.min(...limitsAlong(path.nodes.slice(1), traversal).map(({ bytes }) => bytes)) };
}

function senderKeys(port: GraphNode, traversal: Traversal): string[] {
  const sender = routes(port, traversal) ? senderBehind(port, traversal) : undefined;
  return sender ? routerKey(port).map((trunk) => branchKey(trunk, String(sender.bytes))) : [];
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
export const narrowHopRule: FindingRule = {
  name: 'narrow-hop',
  fields: ['MTU', 'Tunnel', 'State', 'AdminState', 'IPV4', 'IPV6', 'Unnumbered', 'VrfID'],
  codes: ['mtu-narrow-hop'],
  keys: withLazyKeys(() => [], { senders: senderKeys }),

  examine(hop, graph) {
    const mtu = numberOf(hop.Metadata.MTU);
    if (!mtu || mtu >= VPP_DEFAULT_MTU || !routes(hop, graph) || graph.kinds.nameOf(hop) === 'loopback')
      return [];
    const [path] = chainPathsEndingAt(hop, graph);
    const peer = path?.nodes.at(-1);
    // A workload's own port has its MTU on purpose, and where a peer sends more `mtu-mismatch` reports it.
    if (peer && !isVppInterface(peer) && isWorkloadPort(peer, graph)) return [];
    const [trunk = ''] = routerKey(hop);
    const bytes = Math.max(0, ...graph.branches(trunk).map(Number));
    if (
      bytes <= mtu ||
      (peer && !isTunnel(hop, graph) && largestSentBy(peer, graph).some((sent) => sent.bytes > mtu))
    )
      return [];
    const ports = graph.head(branchKey(trunk, String(bytes)));
    const sender = ports[0] && senderBehind(ports[0], graph)?.node;
    if (!sender) return [];
    const isNeedless =
      peer !== undefined &&
      isVppInterface(peer) &&
      isRouted(peer) &&
      !isTunnel(hop, graph) &&
      !isTunnel(peer, graph) &&
      limitsAlong(path?.nodes.slice(1) ?? [], graph).every((limit) => limit.bytes >= bytes);
    const isDropping = ports.some((port) => dropsTooBig(port, graph));
    const proof = isNeedless
      ? `, though its peer ${graph.label(peer)} and the way there take ${bytes}`
      : isDropping
        ? ', and packets are being dropped as too big'
        : ', so larger packets depend on fragmentation or path MTU discovery';
    return [
      {
        code: 'mtu-narrow-hop',
        severity: isNeedless || isDropping ? 'warning' : 'info',
        nodes: [hop],
        affects: [hop, ...ports],
        message: `${graph.label(sender)} sends packets of up to ${bytes} bytes to a router whose ${graph.label(hop)} has the MTU ${mtu}${proof}`,
        remedy: isNeedless
          ? `Raise its MTU to ${bytes}.`
          : `Lower the workloads' MTU to ${mtu}, or clamp TCP's MSS, or see that ICMP errors reach them.`,
        commands: isNeedless ? [setMtu(hop, bytes)] : [],
      },
    ];
  },
};
