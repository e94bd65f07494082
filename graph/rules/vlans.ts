import {
  chainPathsEndingAt,
  COLLECTOR_FIELDS,
  type Diagnosis,
  type FindingRule,
  flood,
  type Frame,
  frameAt,
  framesUpTo,
  type GraphNode,
  hasCollectors,
  type Hop,
  isDown,
  isInPrefixes,
  isKeyOfKind,
  isVppInterface,
  matchKey,
  member,
  nameOf,
  ownTags,
  type Reached,
  rewriteOf,
  rewritten,
  prefixesOf,
  routableAddressesOf,
  tagsText,
  type Traversal,
  usesOf,
  vppctl,
} from '../plugin/index.js';

// Tags that differ prove nothing, since trunks have spare VLANs and bridges may carry tagged frames. They only make an
// interface a suspect. The proof is two interfaces of one subnet that frames would join through it, but for their tags.

/** These bound the floods of one trunk or bridge. What lies past them is not judged. */
const MAX = { suspects: 4, senders: 3, receivers: 3, portsOfBridge: 64, framesOfFlood: 10_000 };

/** Undefined if the flood would exceed a limit. */
function boundedFlood(start: Frame, isLenient: boolean, traversal: Traversal): Reached[] | undefined {
  const budget = { frames: MAX.framesOfFlood };
  const avoids = (node: GraphNode): boolean => {
    if (isBridge(node) && !traversal.hasEdgesUpTo(node, MAX.portsOfBridge)) budget.frames = 0;
    return --budget.frames < 0;
  };
  const reached = flood([start], traversal, { crossesL3: false, isUnicast: true, isLenient, avoids });
  return budget.frames < 0 ? undefined : reached;
}

function isBridge({ Metadata: { Type } }: GraphNode): boolean {
  return Type === 'bridgedomain' || Type === 'bridge';
}

function isEndpoint({ node, isDelivered }: Reached): boolean {
  return isDelivered && !isDown(node) && routableAddressesOf(node).length > 0;
}

function shareSubnet(a: GraphNode, b: GraphNode): boolean {
  const isWithin = (one: GraphNode, { Metadata }: GraphNode): boolean =>
    routableAddressesOf(one).some((address) => isInPrefixes(address, prefixesOf(Metadata)));
  const own = routableAddressesOf(a);
  return isWithin(a, b) && isWithin(b, a) && !routableAddressesOf(b).some((address) => own.includes(address));
}

function passes(end: Frame, { ID }: GraphNode): boolean {
  return framesUpTo(end).some(({ node }) => node.ID === ID);
}

/** Release 0.1.0 sends no `Match`, so its sub-interfaces that take other VLANs, or any inner one, seem to take none. */
function hasUnknownTagging(port: GraphNode, traversal: Traversal): boolean {
  if (!isVppInterface(port)) return false;
  if (!hasCollectors(traversal.owner(port), 'subinterface')) return true;
  return traversal.below(port, 'vlan').some(({ far }) => {
    const [outer, inner] = ownTags(far);
    return member(far.Metadata.VPP, 'Match') === undefined && (!outer || inner?.id === 0);
  });
}

/** The way that frames were meant to take, and the frame that is dropped on it. */
interface Miss {
  readonly way: readonly Frame[];
  readonly dropped: Frame;
  readonly isOfRewrite: boolean;
}

/** `'meets'` if the frames arrive. Undefined if they do not for another reason than tags, or nothing is proven. */
function missBetween(from: GraphNode, to: GraphNode, traversal: Traversal): Miss | 'meets' | undefined {
  const arrives = ({ node, isDelivered }: Reached): boolean => isDelivered && node.ID === to.ID;
  const strict = boundedFlood(frameAt(from, 'out'), false, traversal);
  if (!strict || strict.some(arrives)) return strict && 'meets';
  const end = boundedFlood(frameAt(from, 'out'), true, traversal)?.find(arrives);
  if (!end || end.isDoubtful) return undefined;
  const way = framesUpTo(end);
  if (way.some(({ node }) => hasUnknownTagging(node, traversal))) return undefined;
  const refusals = [
    ...way.flatMap(({ came }) => (came?.despite ? { at: came.from, refusal: came.despite } : [])),
    ...(end.refusal ? [{ at: end, refusal: end.refusal }] : []),
  ];
  const [first] = refusals;
  if (!first || !refusals.every(({ refusal }) => refusal === 'unknown-vlan' || refusal === 'tag-rewrite'))
    return undefined;
  return { way, dropped: first.at, isOfRewrite: first.refusal === 'tag-rewrite' };
}

/** Tenants may have the same subnet in different VLANs. Each then has its neighbours through another VLAN of the trunk. */
function isServedBeside(node: GraphNode, suspect: GraphNode, traversal: Traversal): boolean {
  const trunk = traversal.above(suspect, 'vlan')?.far;
  if (!trunk) return false;
  const reached = boundedFlood(frameAt(node, 'out'), false, traversal);
  return (
    reached?.some(
      (end) => isEndpoint(end) && shareSubnet(node, end.node) && passes(end, trunk) && !passes(end, suspect),
    ) ?? true
  );
}

function describe(
  suspect: GraphNode,
  [near, far]: readonly [GraphNode, GraphNode],
  miss: Miss,
  traversal: Traversal,
): Diagnosis {
  const { way, dropped, isOfRewrite } = miss;
  const tagging = [...new Set(way.map(({ node }) => node))].filter(
    (node) => node.ID !== suspect.ID && (ownTags(node).length > 0 || rewriteOf(node)),
  );
  const [own, label] = [ownTags(suspect), (node: GraphNode): string => traversal.label(node)];
  const isNotPopped =
    isVppInterface(suspect) &&
    near.ID !== suspect.ID &&
    !rewriteOf(suspect) &&
    tagging.length === 1 &&
    tagging.every((node) => node.ID !== near.ID && tagsText(ownTags(node)) === tagsText(own));
  const wanted =
    way.slice(way.indexOf(dropped)).find(({ node }) => ownTags(node).length > 0)?.node ?? dropped.node;
  const [sender = near] = way.map(({ node }) => node);
  const why = isNotPopped
    ? `${label(suspect)} has ${tagsText(own)}, and neither pops nor pushes it`
    : `frames from ${label(sender)} reach ${label(dropped.node)} with ${tagsText(dropped.tags)}, ${isOfRewrite ? 'too few for its tag rewrite' : `and ${label(wanted)} takes those with ${tagsText(ownTags(wanted))}`}`;
  return {
    code: 'vlan-mismatch',
    severity: 'error',
    nodes: [suspect, ...tagging],
    affects: [suspect, near, far],
    message: `${label(near)} and ${label(far)} are in one subnet and cannot meet: ${why}`,
    remedy: isNotPopped
      ? 'Have it pop its tags.'
      : 'Give the two ends the same VLANs, and have each bridged or cross-connected sub-interface pop its own tags.',
    commands: isNotPopped
      ? [vppctl(suspect, 'set interface l2 tag-rewrite', nameOf(suspect), 'pop', own.length)]
      : [],
  };
}

function judgeSuspect(suspect: GraphNode, traversal: Traversal): Diagnosis[] {
  const isRightBehind = (end: Reached): boolean =>
    framesUpTo(end).every(({ came }) => came?.despite !== 'unknown-vlan');
  const behind =
    boundedFlood(frameAt(suspect, 'in'), true, traversal)?.filter(isEndpoint).filter(isRightBehind) ?? [];
  let found: Diagnosis | undefined;
  for (const near of new Set(behind.slice(0, MAX.senders).map(({ node }) => node))) {
    const meant = boundedFlood(frameAt(near, 'out'), true, traversal)?.filter(
      (end) => isEndpoint(end) && shareSubnet(near, end.node) && passes(end, suspect),
    );
    const reached = new Set(
      boundedFlood(frameAt(near, 'out'), false, traversal)
        ?.filter(isEndpoint)
        .map(({ node }) => node.ID),
    );
    // One pair that meets clears the suspect, so those that it reaches come first.
    const fars = [...new Set(meant?.map(({ node }) => node))].sort(
      (a, b) => Number(reached.has(b.ID)) - Number(reached.has(a.ID)),
    );
    for (const far of fars.slice(0, MAX.receivers)) {
      const misses = [missBetween(near, far, traversal), missBetween(far, near, traversal)];
      if (misses.every((miss) => miss === 'meets')) return [];
      const miss = misses.find((each) => typeof each === 'object');
      if (found || !miss || [near, far].some((end) => isServedBeside(end, suspect, traversal))) continue;
      found = describe(suspect, [near, far], miss, traversal);
    }
  }
  return found ? [found] : [];
}

/** The tags that a switched interface's frames have inside its VPP. */
function tagsInside(port: GraphNode): string {
  const tags = rewritten(port, 'in', ownTags(port));
  return tags?.length === 0 ? '' : tags ? tagsText(tags) : 'too few';
}

/** The VLANs of a trunk that the ports which it faces lack. */
function unmatched(vlans: readonly GraphNode[], trunk: GraphNode, traversal: Traversal): GraphNode[] {
  const facing = flood([frameAt(trunk, 'out')], traversal, { crossesL3: false, avoids: isBridge }).filter(
    ({ way }) => way === 'in',
  );
  if (facing.length === 0) return [];
  const theirs = new Set(
    facing.flatMap(({ node }) => traversal.below(node, 'vlan').map(({ far }) => tagsText(ownTags(far)))),
  );
  return vlans.filter((vlan) => !theirs.has(tagsText(ownTags(vlan))) && usesOf(vlan, traversal) > 0);
}

function differsFrom(port: GraphNode, others: readonly Hop[]): boolean {
  return others.some(({ far }) => tagsInside(far) !== tagsInside(port));
}

/** The ports of a bridge that leave tags on their frames, unless all of its ports have the same. */
function unlikeTheirBridge(ports: readonly GraphNode[], traversal: Traversal): readonly GraphNode[] {
  const [first] = ports;
  const bridge = first && traversal.above(first, 'bridge')?.far;
  if (!first || !bridge || !traversal.hasEdgesUpTo(bridge, MAX.portsOfBridge)) return [];
  return differsFrom(first, traversal.below(bridge, 'bridge')) ? ports : [];
}

const MAX_VLANS_OF_A_POD = 8;

/**
 * A small trunk that is cross-connected to one VLAN of another is judged with all that are behind that other trunk, since
 * the floods of each would reach them all. Tags that the VLAN takes and leaves on are left to the checks of that VLAN.
 */
function trunkKey(vlan: GraphNode, trunk: GraphNode, traversal: Traversal): string[] {
  const isSmall = traversal.hasEdgesUpTo(trunk, MAX_VLANS_OF_A_POD);
  const carrier = isSmall ? chainPathsEndingAt(trunk, traversal)[0]?.nodes.at(-1) : undefined;
  const other = carrier && ownTags(carrier).length > 0 ? traversal.above(carrier, 'vlan')?.far : undefined;
  if (!carrier || !other || !isVppInterface(carrier)) return matchKey('trunk', trunk.ID);
  const isPassedOn = tagsInside(carrier) === tagsText(ownTags(vlan));
  return isPassedOn || usesOf(vlan, traversal) === 0 ? [] : matchKey('behind', other.ID);
}

function suspectsOf(group: readonly GraphNode[], key: string, traversal: Traversal): readonly GraphNode[] {
  if (isKeyOfKind(key, 'behind')) return group;
  if (isKeyOfKind(key, 'bridge')) return unlikeTheirBridge(group, traversal);
  if (isKeyOfKind(key, 'xconnect'))
    return group.filter((port) => differsFrom(port, traversal.hops(port, 'xconnect', 'out')));
  const trunk = group[0] && traversal.above(group[0], 'vlan')?.far;
  return trunk ? unmatched(group, trunk, traversal) : [];
}

export const vlanRule: FindingRule = {
  name: 'vlans',
  fields: ['VPP', 'Vlan', 'VlanFiltering', 'State', 'IPV4', 'IPV6', 'Unnumbered', ...COLLECTOR_FIELDS],
  codes: ['vlan-mismatch'],

  keys(port, traversal) {
    if ((ownTags(port).length === 0 && !rewriteOf(port)) || isDown(port)) return [];
    const parent = traversal.above(port, 'vlan')?.far;
    const trunk = parent ? trunkKey(port, parent, traversal) : [];
    if (!isVppInterface(port) || tagsInside(port) === '') return trunk;
    const isCrossConnected = traversal
      .hops(port, 'xconnect', 'out')
      .some(({ edge }) => edge.Metadata.Type === 'l2');
    // Each suspect's floods reach all VLANs of its trunk, so those of one trunk share a group and its limit.
    return [
      ...trunk,
      ...(isCrossConnected
        ? matchKey('xconnect', (parent ?? port).ID)
        : matchKey('bridge', traversal.above(port, 'bridge')?.far.ID)),
    ];
  },

  judge(group, key, graph) {
    return suspectsOf(group, key, graph)
      .slice(0, MAX.suspects)
      .flatMap((suspect) => judgeSuspect(suspect, graph));
  },
};
