import {
  type Diagnosis,
  errorUnlessAdminDown,
  type FindingRule,
  type GraphNode,
  type Hop,
  isInterface,
  isLocal0,
  isRouted,
  nameOf,
  ringFrom,
  type Traversal,
  usesOf,
  vppctl,
} from '../plugin/index.js';

function frameTarget(node: GraphNode, traversal: Traversal): GraphNode | undefined {
  return traversal.hops(node, 'xconnect', 'out').find(({ edge }) => edge.Metadata.Type === 'l2')?.far;
}

/** The interfaces whose L2 cross-connects lead from this one back to it, if they do. */
function cycleFrom(start: GraphNode, traversal: Traversal): GraphNode[] | undefined {
  const cycle = new Map([[start.ID, start]]);
  let next = frameTarget(start, traversal);
  for (; next && !cycle.has(next.ID); next = frameTarget(next, traversal)) cycle.set(next.ID, next);
  return next?.ID === start.ID ? [...cycle.values()] : undefined;
}

function loop(nodes: readonly GraphNode[], what: string, traversal: Traversal): Omit<Diagnosis, 'remedy'> {
  const route = [...nodes, ...nodes.slice(0, 1)].map((node) => traversal.label(node)).join(' -> ');
  return {
    code: 'xconnect-loop',
    severity: errorUnlessAdminDown(nodes),
    nodes,
    breaks: nodes,
    message: `${what}: ${route}`,
  };
}

function removals(nodes: readonly GraphNode[]): Diagnosis['commands'] {
  return nodes.map((node) => vppctl(node, 'set interface l3', nameOf(node)));
}

function oneWay(from: GraphNode, { edge, far: to }: Hop, traversal: Traversal): Diagnosis[] {
  // VPP shows SRv6's steering of frames as a cross-connect to local0.
  if (isLocal0(to)) return [];
  const onward = traversal.hops(to, 'xconnect', 'out');
  const isL3 = edge.Metadata.Type === 'l3';
  // What an L3 cross-connect sends may come back by another, or be routed back.
  if (onward.some(({ far }) => far.ID === from.ID) || (isL3 && (onward.length > 0 || isRouted(to))))
    return [];
  const [elsewhere] = onward;
  const isFree = !elsewhere && usesOf(to, traversal) === traversal.hops(to, 'xconnect', 'in').length;
  const back = elsewhere ? `sends to ${nameOf(elsewhere.far)} instead` : 'sends nothing back';
  return [
    {
      code: 'xconnect-one-way',
      severity: errorUnlessAdminDown([from, to]),
      nodes: [from, to],
      breaks: [from],
      affects: [from],
      message: `${traversal.label(from)} is cross-connected to ${nameOf(to)}, which ${back}`,
      remedy: isFree ? 'Add the way back.' : `${nameOf(to)} has another use, so remove this half.`,
      commands: isL3
        ? []
        : isFree
          ? [vppctl(to, 'set interface l2 xconnect', nameOf(to), nameOf(from))]
          : removals([from]),
    },
  ];
}

function ofCrossConnects(node: GraphNode, sent: readonly Hop[], traversal: Traversal): Diagnosis[] {
  const cycle = cycleFrom(node, traversal);
  if (!cycle || cycle.length === 2) return sent.flatMap((hop) => oneWay(node, hop, traversal));
  if (cycle.some(({ ID }) => ID < node.ID)) return [];
  const what =
    cycle.length === 1
      ? 'an interface is cross-connected to itself'
      : 'cross-connects go round, and none has its way back';
  return [
    {
      ...loop(cycle, what, traversal),
      remedy: 'Remove them, and connect the interfaces in pairs.',
      commands: removals(cycle),
    },
  ];
}

function ofRing(node: GraphNode, traversal: Traversal): Diagnosis[] {
  const ring = ringFrom(node, traversal);
  if (!ring) return [];
  const cut = ring.edges.find(
    ({ Metadata }) => Metadata.RelationType === 'xconnect' && Metadata.Type === 'l2',
  );
  return [
    {
      ...loop(
        ring.nodes,
        'links and cross-connects form a ring, in which a frame circles for ever',
        traversal,
      ),
      remedy: 'Open the ring at any cross-connect.',
      // The whole ring is walked for each affected node, and the nodes of one owner are in one workload.
      affects: [...new Map(ring.nodes.map((each) => [(traversal.owner(each) ?? each).ID, each])).values()],
      commands: removals(ring.nodes.filter(({ ID }) => ID === cut?.Parent || ID === cut?.Child)),
    },
  ];
}

export const xconnectRule: FindingRule = {
  name: 'xconnect',
  fields: ['IPV4', 'IPV6', 'Unnumbered'],
  codes: ['xconnect-one-way', 'xconnect-loop'],

  examine(node, traversal) {
    if (!isInterface(node)) return [];
    const sent = traversal.hops(node, 'xconnect', 'out');
    const [target] = sent;
    const isPaired =
      sent.length === 1 && target && target.far !== node && frameTarget(target.far, traversal) === node;
    const rings = ofRing(node, traversal);
    return !target || isPaired === true ? rings : [...ofCrossConnects(node, sent, traversal), ...rings];
  },
};
