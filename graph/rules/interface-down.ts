import {
  bringUp,
  byId,
  chainPathsThrough,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  hasLostLinuxLink,
  hasNoLink,
  isAdminDown,
  isInterface,
  isLocal0,
  isPartOfDeadBond,
  isStale,
  isVppInterface,
  isWorkloadPort,
  lacksCarrier,
  passesWhileDown,
  routableAddressesOf,
  silentlyDownWith,
  type Traversal,
  tunnelsOver,
  usesOf,
} from '../plugin/index.js';

/** The interfaces that are linked to `start` and are down with it. Empty unless `start` is the first of them by ID. */
function downWith(start: GraphNode, traversal: Traversal): GraphNode[] {
  const all = new Set([start]);
  for (const node of all) {
    if (byId(node, start) < 0 && lacksCarrier(node, traversal)) return [];
    for (const { far } of traversal.links(node)) if (hasNoLink(far, traversal)) all.add(far);
  }
  return [...all].sort(byId);
}

/** True if another finding reports the interface, or its parent, its bond or one of its members. */
function isExplained(node: GraphNode, traversal: Traversal): boolean {
  const parent = traversal.above(node, 'vlan')?.far;
  return (
    isStale(node) ||
    hasLostLinuxLink(node, traversal) ||
    isPartOfDeadBond(node, traversal) ||
    traversal.kinds.of(node)?.explainsDown?.(node, traversal) === true ||
    (parent !== undefined && lacksCarrier(parent, traversal)) ||
    traversal.below(node, 'bond').some(({ far }) => lacksCarrier(far, traversal))
  );
}

/** Linux hosts keep spare ports admin-up, but a VPP interface is admin-up only on request. */
function isInUse(node: GraphNode, traversal: Traversal): boolean {
  return isVppInterface(node) || traversal.links(node).length + usesOf(node, traversal) > 0;
}

function remedyFor(down: readonly GraphNode[], { kinds }: Traversal): string {
  const [remedy, ...others] = new Set(down.map((node) => kinds.of(node)?.downRemedy?.(node)));
  return remedy !== undefined && others.length === 0
    ? remedy
    : 'Check the cable and the port at its far end. If it is not needed, set it down.';
}

/** The first workload that a chain through the interface serves: one with an address, or one that is cross-connected. */
function workloadCutOff(node: GraphNode, traversal: Traversal): GraphNode | undefined {
  return chainPathsThrough(node, traversal).flatMap(({ nodes, edges }) => {
    const isCrossConnected = edges.some(({ Metadata }) => Metadata.RelationType === 'xconnect');
    return [...nodes.slice(0, 1), ...nodes.slice(-1)].filter(
      (end) =>
        (routableAddressesOf(end).length > 0 || (isCrossConnected && !isVppInterface(end))) &&
        traversal.owner(end) !== traversal.owner(node) &&
        isWorkloadPort(end, traversal),
    );
  })[0];
}

function ofAdminDown(node: GraphNode, traversal: Traversal): Diagnosis[] {
  const workload = workloadCutOff(node, traversal);
  const down = workload ? silentlyDownWith(node, traversal) : [];
  if (!workload || down[0] !== node) return [];
  const caveat = down.every((each) => passesWhileDown(each, traversal))
    ? ', though VPP still switches frames through such a tunnel'
    : '';
  return [
    {
      code: 'interface-down',
      severity: 'warning',
      nodes: down,
      cause: node.ID,
      message: `${traversal.label(node)} is admin-down, which takes down the chain of ${traversal.label(workload)}${caveat}`,
      remedy: 'Set it up.',
      commands: down.map(bringUp),
    },
  ];
}

export const interfaceDownRule: FindingRule = {
  name: 'interface-down',
  codes: ['interface-down'],

  examine(node, traversal) {
    if (isLocal0(node)) return [];
    if (isAdminDown(node)) return ofAdminDown(node, traversal);
    if (!isInterface(node) || !lacksCarrier(node, traversal) || !isInUse(node, traversal)) return [];
    const together = downWith(node, traversal);
    const down = together.filter((each) => lacksCarrier(each, traversal));
    if (down[0] !== node || together.some((each) => isExplained(each, traversal))) return [];
    const beneath = together.flatMap((each) => traversal.above(each, 'vlan')?.far ?? []);
    const disabled = [...together, ...beneath].filter(isAdminDown);
    const isSpare = !down.some(isVppInterface) && together.every((each) => usesOf(each, traversal) === 0);
    if (isSpare && disabled.length > 0) return [];
    const listed = (ends: readonly GraphNode[]): string =>
      `${ends.map((end) => traversal.label(end)).join(' and ')} ${ends.length > 1 ? 'are' : 'is'}`;
    return [
      {
        code: 'interface-down',
        severity: 'warning',
        nodes: [...down, ...disabled],
        affects: together.flatMap((each) => [each, ...tunnelsOver(each, traversal)]),
        message: `${listed(down)} admin-up with no link${disabled.length > 0 ? `: ${listed(disabled)} admin-down` : ''}`,
        remedy: disabled.length > 0 ? 'Set it up.' : remedyFor(down, traversal),
        commands: disabled.map(bringUp),
      },
    ];
  },
};
