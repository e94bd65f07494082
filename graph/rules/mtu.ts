import {
  type ChainPath,
  chainPathsEndingAt,
  compareText,
  decided,
  type Diagnosis,
  type EndRepair,
  type FindingRule,
  type GraphNode,
  isStale,
  isVppInterface,
  numberOf,
  type Remedy,
  type Repair,
  repairBySiblings,
  type RuleView,
  setMtu,
  siblingKeys,
  type Traversal,
  undecided,
  VPP_DEFAULT_MTU,
  withLazyKeys,
} from '../plugin/index.js';
import { largestSentBy, type Limit, limitsAlong } from './mtu-limits.js';

function describe({ node, bytes, overhead }: Limit, traversal: Traversal): string {
  return `${traversal.label(node)} (MTU ${bytes + overhead}${overhead > 0 ? `, less ${overhead} for the tunnel` : ''})`;
}

const mtuSetting = (mtu: number): string => `MTU ${mtu}`;

/** The keys of a link's end that has its peer's MTU, other than VPP's default. */
function workingKeys(node: GraphNode, traversal: Traversal): string[] {
  const mtu = numberOf(node.Metadata.MTU);
  if (!mtu || !(isVppInterface(node) ? mtu < VPP_DEFAULT_MTU : traversal.kinds.of(node)?.sharesMtu))
    return [];
  return traversal.links(node).some(({ far }) => far.Metadata.MTU === mtu)
    ? siblingKeys(node, mtuSetting(mtu))
    : [];
}

/** A sender whose packets do not fit its chain. */
interface Misfit {
  readonly sender: Limit;
  /** What the chain's other end sends, if that is known. */
  readonly rival: Limit | undefined;
  /** The limits that are below the sender's, narrowest first. */
  readonly narrow: readonly [Limit, ...Limit[]];
}

/** Blames the sender if it alone differs from the rest of the chain, and a hop if that hop alone differs. */
function remedyOf({ sender, rival, narrow }: Misfit, limits: readonly Limit[], graph: RuleView): Remedy {
  const [first] = narrow;
  const labels = (list: readonly Limit[]): string => list.map(({ node }) => graph.label(node)).join(' and ');
  const tooLarge = rival && rival.bytes > first.bytes ? [sender, rival] : [sender];
  const lowering: Repair = {
    action: `lower the MTU of ${labels(tooLarge)} to ${first.bytes}`,
    commands: tooLarge.map(({ node }) => setMtu(node, first.bytes)),
  };
  const raising: Repair = {
    action: `raise the MTU of ${labels(narrow)}${first.overhead > 0 ? ', and of the network between the hosts,' : ''} to let ${sender.bytes} bytes through`,
    commands: narrow.map(({ node, overhead }) => setMtu(node, sender.bytes + overhead)),
  };
  const isSenderAlone = limits.every(({ node, bytes }) => node === sender.node || bytes !== sender.bytes);
  if (rival && rival.bytes <= first.bytes && isSenderAlone && narrow.some(({ node }) => node !== rival.node))
    return decided(lowering, `The other end, ${graph.label(rival.node)}, fits the chain`);
  if (narrow.length > 1) return undecided(raising, lowering, graph);
  // An underlay that is too narrow at both hosts, or is seen at only one, may be as wide as the network allows.
  const hasWideTwin = limits.some((limit) => limit.overhead > 0 && limit.bytes >= sender.bytes);
  if (rival?.bytes === sender.bytes && (first.overhead === 0 || hasWideTwin))
    return decided(raising, 'Both ends and the other hops agree');
  const ofEnd = (repair: Repair, from: Limit, to: Limit): EndRepair => ({
    ...repair,
    end: from.node,
    setting: { now: mtuSetting(from.bytes), after: mtuSetting(to.bytes) },
  });
  const odd =
    first.node === rival?.node
      ? repairBySiblings(ofEnd(raising, first, sender), ofEnd(lowering, sender, first), graph)
      : undefined;
  return odd
    ? decided(odd, `The working interfaces beside the two have ${odd.setting.after}`)
    : undecided(raising, lowering, graph);
}

/** Other rules compare a linux-cp pair, and the interfaces that route on the two ports of a cable. */
function isJudgedElsewhere(edges: ChainPath['edges']): boolean {
  const has = (key: string, value: string): boolean => edges.some(({ Metadata }) => Metadata[key] === value);
  return has('Type', 'linux-cp') || (has('Type', 'cable') && !has('RelationType', 'xconnect'));
}

/** A chain is judged once, from the end that sends the larger packets. */
function judge(sender: Limit, { nodes, edges }: ChainPath, graph: RuleView): Diagnosis[] {
  const [rival] = nodes.slice(-1).flatMap((end) => largestSentBy(end, graph));
  const isOutdone = rival && (rival.bytes - sender.bytes || compareText(sender.node.ID, rival.node.ID)) > 0;
  if (isOutdone === true) return [];
  const limits = limitsAlong(nodes, graph);
  const [first, ...wider] = limits
    .filter(({ bytes }) => bytes < sender.bytes)
    .sort((a, b) => a.bytes - b.bytes || compareText(a.node.ID, b.node.ID));
  if (!first || nodes.some(isStale) || isJudgedElsewhere(edges)) return [];
  const narrowest = [first, ...wider.filter(({ bytes }) => bytes === first.bytes)];
  return [
    {
      code: 'mtu-mismatch',
      severity: 'warning',
      nodes: [...new Set([...narrowest.map(({ node }) => node), sender.node])],
      cause: narrowest.map(({ node }) => node.ID).join(),
      affects: [sender.node],
      message: `${graph.label(sender.node)} sends packets of up to ${sender.bytes} bytes, and only ${first.bytes} pass ${narrowest.map((limit) => describe(limit, graph)).join(' and ')}`,
      ...remedyOf({ sender, rival, narrow: [first, ...wider] }, limits, graph),
    },
  ];
}

/** The chains that one hop is too narrow for share one finding. */
export const mtuRule: FindingRule = {
  name: 'mtu',
  codes: ['mtu-mismatch'],
  fields: ['MTU', 'Tunnel'],
  keys: withLazyKeys(() => [], { sibling: workingKeys }),
  examine(node, graph) {
    const [sender] = largestSentBy(node, graph);
    return sender ? chainPathsEndingAt(node, graph).flatMap((path) => judge(sender, path, graph)) : [];
  },
};
