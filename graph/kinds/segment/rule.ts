import {
  attachedTo,
  branchKey,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isDown,
  isStale,
  mtuDifference,
  Multimap,
  overlappingSubnets,
  type RuleView,
  subnetsOf,
  type Traversal,
  type WireMtu,
  wireMtuOf,
} from '../../plugin/index.js';

// Each port files the settings of its interfaces under its segment, and only the distinct settings are compared. So a
// thousand ports that agree cost no more than two.

/** What one interface on a segment takes for granted of the others. `mtu` is 0 if it is not known. */
interface Setting {
  readonly subnet: string;
  readonly mtu: number;
}

interface Example extends Setting, WireMtu {
  readonly node: GraphNode;
}

const SEPARATOR = '|';

function nameOfSetting({ subnet, mtu }: Setting): string {
  return [subnet, mtu].join(SEPARATOR);
}

function settingNamed(name: string): Setting {
  const [subnet = '', mtu] = name.split(SEPARATOR);
  return { subnet, mtu: Number(mtu) };
}

function settingsAt(port: GraphNode, traversal: Traversal): Example[] {
  return [port, ...attachedTo(port, traversal)]
    .filter((node) => !isDown(node))
    .flatMap((node) => subnetsOf(node).map((subnet) => ({ node, subnet, ...wireMtuOf(node, traversal) })));
}

function exampleOf(setting: Setting, segment: GraphNode, graph: RuleView): Example | undefined {
  const name = nameOfSetting(setting);
  return graph
    .head(branchKey(segment.ID, name))
    .filter((port) => !isStale(port))
    .flatMap((port) => settingsAt(port, graph))
    .find((each) => nameOfSetting(each) === name);
}

function mtuMismatch(narrow: Example, wide: Example, graph: RuleView): Diagnosis {
  return mtuDifference(narrow, wide, `in the subnet ${narrow.subnet} of one segment`, graph);
}

function subnetMismatch(inner: Example, outer: Example, graph: RuleView): Diagnosis {
  return {
    code: 'subnet-mismatch',
    severity: 'warning',
    nodes: [inner.node, outer.node],
    message: `${graph.label(inner.node)} is in the subnet ${inner.subnet}, and ${graph.label(outer.node)}, on the same segment, is in ${outer.subnet}`,
    remedy:
      'Give them one prefix length. The one with the longer prefix does not reach the rest of the subnet directly.',
  };
}

function judgeSegment(settings: readonly Setting[], segment: GraphNode, graph: RuleView): Diagnosis[] {
  const report = (describe: typeof mtuMismatch, ...pair: (Setting | undefined)[]): Diagnosis[] => {
    const [one, other] = pair.map((setting) => setting && exampleOf(setting, segment, graph));
    return one && other && one.node !== other.node ? [describe(one, other, graph)] : [];
  };
  const bySubnet = Multimap.groupBy(settings, ({ subnet }) => subnet);
  const ofMtus = [...bySubnet.groups()].flatMap((group) => {
    const stated = [...group].filter(({ mtu }) => mtu > 0).sort((a, b) => a.mtu - b.mtu);
    return stated.slice(0, -1).flatMap((narrow) => report(mtuMismatch, narrow, stated.at(-1)));
  });
  const ofSubnets = overlappingSubnets(settings.map(({ subnet }) => subnet)).flatMap((pair) =>
    report(subnetMismatch, ...pair.map((subnet) => [...bySubnet.get(subnet)][0])),
  );
  return [...ofMtus, ...ofSubnets];
}

export const segmentRule: FindingRule = {
  name: 'segment',
  codes: ['mtu-mismatch', 'subnet-mismatch'],
  fields: ['IPV4', 'IPV6', 'MTU', 'State', 'VPP', 'Vlan'],

  keys(port, traversal) {
    const segment = traversal.segmentOf(port);
    return segment === undefined
      ? []
      : settingsAt(port, traversal).map((each) => branchKey(segment, nameOfSetting(each)));
  },

  examine(node, graph) {
    const settings = node.Metadata.Type === 'segment' ? graph.branches(node.ID).map(settingNamed) : [];
    return settings.length < 2 ? [] : judgeSegment(settings, node, graph);
  },
};
