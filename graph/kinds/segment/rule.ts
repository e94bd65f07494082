import {
  addressedAbove,
  branchKey,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isStale,
  isVppInterface,
  Multimap,
  numberOf,
  overlappingSubnets,
  type RuleView,
  setMtu,
  subnetsOf,
  tagsOnWire,
  tagsText,
  type Traversal,
  undecided,
  VPP_DEFAULT_MTU,
} from '../../plugin/index.js';

// Each port files the settings of its interfaces under its segment, and only the distinct settings are compared. So a
// thousand ports that agree cost no more than two.

/** What one interface on a segment takes for granted of the others. `mtu` is 0 if it is not known. */
interface Setting {
  readonly tags: string;
  readonly subnet: string;
  readonly mtu: number;
}

interface Example extends Setting {
  readonly node: GraphNode;
  /** The interface, or the port beneath it, that sets `mtu`. */
  readonly limiter: GraphNode;
}

const SEPARATOR = '|';

function nameOfSetting({ tags, subnet, mtu }: Setting): string {
  return [tags, subnet, mtu].join(SEPARATOR);
}

function settingNamed(name: string): Setting {
  const [tags = '', subnet = '', mtu] = name.split(SEPARATOR);
  return { tags, subnet, mtu: Number(mtu) };
}

function statedMtu(node: GraphNode): number {
  const mtu = numberOf(node.Metadata.MTU) ?? 0;
  return mtu === 0 || (isVppInterface(node) && mtu >= VPP_DEFAULT_MTU) ? Infinity : mtu;
}

function settingsAt(port: GraphNode, traversal: Traversal): Example[] {
  return addressedAbove(port, traversal).flatMap((node) => {
    const limiter = statedMtu(port) < statedMtu(node) ? port : node;
    const [tags, mtu] = [tagsText(tagsOnWire(node, traversal)), statedMtu(limiter)];
    return subnetsOf(node).map((subnet) => ({
      node,
      limiter,
      tags,
      subnet,
      mtu: mtu === Infinity ? 0 : mtu,
    }));
  });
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
  const change = (verb: string, { limiter }: Example, mtu: number): Parameters<typeof undecided>[0] => ({
    action: `${verb} the MTU of ${graph.label(limiter)} to ${mtu}`,
    commands: [setMtu(limiter, mtu)],
  });
  return {
    code: 'mtu-mismatch',
    severity: 'warning',
    nodes: [narrow.limiter, wide.limiter],
    message: `${graph.label(wide.limiter)} has the MTU ${wide.mtu}, and ${graph.label(narrow.limiter)} has ${narrow.mtu}, in the subnet ${narrow.subnet} of one segment`,
    ...undecided(change('raise', narrow, wide.mtu), change('lower', wide, narrow.mtu), graph),
  };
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

function judgeVlan(settings: readonly Setting[], segment: GraphNode, graph: RuleView): Diagnosis[] {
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
    if (settings.length < 2) return [];
    return [...Multimap.groupBy(settings, ({ tags }) => tags).groups()].flatMap((vlan) =>
      judgeVlan([...vlan], node, graph),
    );
  },
};
