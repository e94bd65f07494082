import {
  describeCounter,
  destinationOf,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isDown,
  isTunnel,
  isVppInterface,
  nameOf,
  reasonOf,
  type TrafficVerdict,
  type Traversal,
  tunnelNumber,
  tunnelsOver,
  underlayOf,
} from '../plugin/index.js';

function whereToLook(sender: GraphNode, traversal: Traversal): string {
  if (!isTunnel(sender, traversal))
    return 'See what `show errors` counts at both ends, and whether the receiving process still polls.';
  const [port, address] = [tunnelNumber(sender, 'DestinationPort'), destinationOf(sender)];
  return `Check the route${address === undefined ? '' : ` to ${address}`}, and that firewalls and NAT on the way pass ${port === undefined ? "the tunnel's packets" : `UDP port ${port}`}.`;
}

function remedyForDrops(node: GraphNode, counters: readonly string[]): string {
  if (!isVppInterface(node))
    return `See which counter rises in \`ip -s -s link\` for ${nameOf(node)}, and whether its reader keeps up.`;
  return (
    [...new Set(counters.map((counter) => reasonOf(counter).cause))].join(' ').trim() ||
    'VPP counts a drop on the interface that the packet came in by. `vppscope drops` and its own `show errors` list the reasons.'
  );
}

function diagnose(node: GraphNode, verdict: TrafficVerdict, traversal: Traversal): Diagnosis[] {
  if (verdict.code === 'drops-rising') {
    if (traversal.kinds.of(node)?.dropsByDesign?.(node, traversal) === true) return [];
    const { drops, errors, packets, counters = [] } = verdict;
    const reasons = counters.length > 0 ? `: ${counters.map(describeCounter).join('; ')}` : '';
    return [
      {
        code: verdict.code,
        severity: 'warning',
        nodes: [node],
        affects: [node, ...tunnelsOver(node, traversal)],
        message: `${traversal.label(node)} counts ${drops} drops and ${errors} errors a second, among ${packets} packets${reasons}`,
        remedy: remedyForDrops(node, counters),
      },
    ];
  }
  const peer = traversal.links(node).find(({ far }) => far.ID === verdict.peer)?.far;
  if (!peer || traversal.kinds.of(peer)?.countsReceived?.(peer, traversal) === false) return [];
  if ([peer, ...[node, peer].flatMap((end) => underlayOf(end, traversal))].some(isDown)) return [];
  return [
    {
      code: verdict.code,
      severity: 'warning',
      nodes: [node, peer],
      message: `${traversal.label(node)} sent ${verdict.packets} packets in ${verdict.seconds} s, and ${traversal.label(peer)} received none`,
      remedy: whereToLook(node, traversal),
    },
  ];
}

/** Turns the server's verdicts on counters into findings. An interface or underlay that is down has its own finding. */
export const trafficRule: FindingRule = {
  name: 'traffic',
  codes: ['traffic-one-way', 'drops-rising'],
  examine(node, graph) {
    const verdicts = graph.trafficVerdicts(node);
    return verdicts.length === 0 || isDown(node)
      ? []
      : verdicts.flatMap((verdict) => diagnose(node, verdict, graph));
  },
};
