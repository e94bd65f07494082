import {
  attaches,
  describeCounter,
  destinationOf,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  hasBrokenUnderlay,
  isDeadBond,
  isDown,
  isPartOfDeadBond,
  isTunnel,
  isVppInterface,
  lacpOf,
  membersOf,
  nameOf,
  protectionOf,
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

type Drops = Extract<TrafficVerdict, { code: 'drops-rising' }>;

function ifQuiet({ isQuiet }: TrafficVerdict): string {
  return isQuiet === true ? '; the sender has since gone quiet, and no packet has got through' : '';
}

function undecrypted(tunnel: GraphNode, verdict: Drops, counter: string, traversal: Traversal): Diagnosis {
  const peer = traversal.links(tunnel).find(({ edge }) => edge.Metadata.Type !== 'linux-cp')?.far;
  const [isTotal, spis] = [verdict.isTotal === true, protectionOf(tunnel)?.inbound ?? []];
  const sender = peer ? traversal.label(peer) : (destinationOf(tunnel) ?? 'its peer');
  return {
    code: 'ipsec-decrypt-failed',
    severity: isTotal ? 'error' : 'warning',
    nodes: peer ? [tunnel, peer] : [tunnel],
    cause: tunnel.ID,
    breaks: isTotal ? [tunnel] : [],
    message: `${traversal.label(tunnel)} fails to decrypt ${isTotal ? 'all' : 'some'} of the packets from ${sender} with SPI ${spis.join(' or ')}, ${verdict.drops} a second (${counter})${ifQuiet(verdict)}`,
    remedy: isTotal
      ? "The two ends have different keys, salts or algorithms for that SPI. Give the inbound SA those of the peer's outbound SA, or have IKE negotiate new ones. This ends when a packet is decrypted."
      : 'Packets are damaged on the way, or a second sender uses that SPI with another key. `show ipsec sa` counts the errors of each SA.',
  };
}

/** A full transmit ring is left out, since it is often only the sign of a fault at the link's far end. */
function breaksAll(counter: string): boolean {
  const { sparesNone, port } = reasonOf(counter);
  return sparesNone === true && port !== 'out';
}

/** The kernel counts as dropped each frame that it has no handler for, though an af_packet has taken a copy. */
function dropsFramesOfVpp(link: GraphNode, { errors }: Drops, traversal: Traversal): boolean {
  const ports =
    isVppInterface(link) || errors > 0 ? [] : traversal.links(link).filter(({ edge }) => attaches(edge));
  return ports.some(({ far }) => traversal.above(far, 'bond') ?? traversal.below(far, 'vlan').length > 0);
}

/** VPP counts the packets that it cannot send by a dead bond on the interfaces that they came in by. */
const OF_DEAD_BOND: readonly string[] = [
  'unroutable',
  'no-neighbour',
  'interface-down',
  'sub-interface-down',
];

/** True if a finding on LACP has the cause of these drops. */
function dropsForLacp(node: GraphNode, { counters = [] }: Drops, traversal: Traversal): boolean {
  if (lacpOf(node)?.IsInUse === false || isPartOfDeadBond(node, traversal)) return true;
  const vpp = isVppInterface(node) ? traversal.owner(node) : undefined;
  const dead = vpp ? traversal.children(vpp).filter((each) => isDeadBond(each, traversal)) : [];
  const ports = dead.flatMap((bond) => [bond, ...membersOf(bond, traversal)]).map(nameOf);
  const isExplained = (counter: string): boolean =>
    OF_DEAD_BOND.includes(reasonOf(counter).code) || ports.some((port) => counter.startsWith(`${port}-tx/`));
  return dead.length > 0 && counters.every(isExplained);
}

function ofDrops(node: GraphNode, verdict: Drops, traversal: Traversal): Diagnosis[] {
  if (traversal.kinds.of(node)?.dropsByDesign?.(node, traversal) === true) return [];
  if (dropsFramesOfVpp(node, verdict, traversal) || dropsForLacp(node, verdict, traversal)) return [];
  const { drops, errors, packets, counters = [] } = verdict;
  const [first] = counters;
  if (first !== undefined && reasonOf(first).code === 'decryption-failed' && protectionOf(node))
    return [undecrypted(node, verdict, first, traversal)];
  const reasons = counters.length > 0 ? `: ${counters.map(describeCounter).join('; ')}` : '';
  return [
    {
      code: verdict.code,
      severity: 'warning',
      nodes: [node],
      breaks: verdict.isTotal === true && first !== undefined && breaksAll(first) ? [node] : [],
      affects: [node, ...tunnelsOver(node, traversal)],
      message: `${traversal.label(node)} ${verdict.isQuiet === true ? 'counted' : 'counts'} ${drops} drops and ${errors} errors a second, among ${packets} packets${reasons}${ifQuiet(verdict)}`,
      remedy: remedyForDrops(node, counters),
    },
  ];
}

function diagnose(node: GraphNode, verdict: TrafficVerdict, traversal: Traversal): Diagnosis[] {
  if (verdict.code === 'drops-rising') return ofDrops(node, verdict, traversal);
  const peer = traversal.links(node).find(({ far }) => far.ID === verdict.peer)?.far;
  if (!peer || traversal.kinds.of(peer)?.countsReceived?.(peer, traversal) === false) return [];
  if ([peer, ...[node, peer].flatMap((end) => underlayOf(end, traversal))].some(isDown)) return [];
  if ([node, peer].some((end) => hasBrokenUnderlay(end, traversal) || isPartOfDeadBond(end, traversal)))
    return [];
  return [
    {
      code: verdict.code,
      severity: 'warning',
      nodes: [node, peer],
      message: `${traversal.label(node)} sent ${verdict.packets} packets in ${verdict.seconds} s, and ${traversal.label(peer)} received none${ifQuiet(verdict)}`,
      remedy: whereToLook(node, traversal),
    },
  ];
}

/** Turns the server's verdicts on counters into findings. An interface or underlay that is down or broken has its own finding. */
export const trafficRule: FindingRule = {
  name: 'traffic',
  codes: ['traffic-one-way', 'drops-rising', 'ipsec-decrypt-failed'],
  examine(node, graph) {
    const verdicts = graph.trafficVerdicts(node);
    return verdicts.length === 0 || isDown(node)
      ? []
      : verdicts.flatMap((verdict) => diagnose(node, verdict, graph));
  },
};
