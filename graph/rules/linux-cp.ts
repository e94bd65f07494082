import {
  canonicalAddress,
  COLLECTOR_FIELDS,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  hasCollectors,
  isAdminDown,
  nameOf,
  numberOf,
  prefixesOf,
  type RemedyCommand,
  routableAddressesOf,
  type Traversal,
  virtualRoutersOf,
  wayToKernelSide,
} from '../plugin/index.js';

/** One setting in which the two sides differ, and the commands that make the kernel's like VPP's. */
interface Difference {
  readonly text: string;
  readonly commands: readonly RemedyCommand['words'][];
}

function comparedPrefixes(node: GraphNode, virtual: readonly string[]): string[] {
  const addresses = routableAddressesOf(node).filter((address) => !virtual.includes(address));
  return prefixesOf(node.Metadata).flatMap((prefix) => {
    const address = canonicalAddress(prefix) ?? '';
    return addresses.includes(address) ? `${address}/${prefix.split('/')[1] ?? ''}` : [];
  });
}

/** VRRP puts its address on VPP's side alone. An unnumbered interface has the kernel repeat another's address. */
function ofAddresses(mirrored: GraphNode, link: GraphNode, traversal: Traversal): Difference[] {
  if (mirrored.Metadata.Unnumbered !== undefined || !hasCollectors(traversal.owner(mirrored), 'addresses'))
    return [];
  const virtual = virtualRoutersOf(mirrored).flatMap(({ Addresses }) => Addresses);
  const [ours, theirs] = [comparedPrefixes(mirrored, virtual), comparedPrefixes(link, virtual)];
  const [missing, extra] = [
    ours.filter((each) => !theirs.includes(each)),
    theirs.filter((each) => !ours.includes(each)),
  ];
  if (missing.length + extra.length === 0) return [];
  const command =
    (verb: string) =>
    (prefix: string): string[] => ['ip', 'address', verb, prefix, 'dev', nameOf(link)];
  const only = (prefixes: readonly string[], side: string): string[] =>
    prefixes.length > 0 ? [`only ${side} has ${prefixes.join(' and ')}`] : [];
  return [
    {
      text: [...only(missing, 'VPP'), ...only(extra, 'the kernel')].join(', and '),
      commands: [...extra.map(command('del')), ...missing.map(command('add'))],
    },
  ];
}

function ofMtu(mirrored: GraphNode, link: GraphNode): Difference[] {
  const [ours, theirs] = [numberOf(mirrored.Metadata.MTU), numberOf(link.Metadata.MTU)];
  if (!ours || !theirs || ours === theirs) return [];
  return [
    {
      text: `the MTU is ${ours} in VPP and ${theirs} in the kernel`,
      commands: [['ip', 'link', 'set', 'dev', nameOf(link), 'mtu', ours]],
    },
  ];
}

function ofState(mirrored: GraphNode, link: GraphNode): Difference[] {
  if (isAdminDown(mirrored) === isAdminDown(link)) return [];
  const [ours, theirs] = isAdminDown(link) ? ['up', 'down'] : ['down', 'up'];
  return [
    {
      text: `it is set ${ours} in VPP and ${theirs} in the kernel`,
      commands: [['ip', 'link', 'set', 'dev', nameOf(link), ours]],
    },
  ];
}

function judgePair(mirrored: GraphNode, link: GraphNode, traversal: Traversal): Diagnosis[] {
  if (isAdminDown(mirrored) && isAdminDown(link)) return [];
  const differences = [
    ...ofAddresses(mirrored, link, traversal),
    ...ofMtu(mirrored, link),
    ...ofState(mirrored, link),
  ];
  if (differences.length === 0) return [];
  return [
    {
      code: 'linux-cp-drift',
      severity: 'warning',
      nodes: [mirrored, link],
      message: `${traversal.label(mirrored)} and ${traversal.label(link)}, its linux-cp pair, differ: ${differences.map(({ text }) => text).join('; ')}`,
      remedy:
        "This is a choice, since nothing shows which side is right. VPP's `lcp lcp-sync` and its linux_nl plugin keep the two alike. To make the kernel's side like VPP's:",
      commands: differences.flatMap(({ commands }) => commands.map((words) => ({ at: link, words }))),
    },
  ];
}

export const linuxCpRule: FindingRule = {
  name: 'linux-cp',
  codes: ['linux-cp-drift'],
  kinds: ['tap', 'subinterface'],
  fields: ['IPV4', 'IPV6', 'MTU', 'AdminState', 'Unnumbered', 'VRRP', 'VPP', 'Vlan', ...COLLECTOR_FIELDS],

  examine(tap, graph) {
    const pair = graph
      .links(tap)
      .find(({ edge }) => edge.Metadata.Type === 'linux-cp' && edge.Child === tap.ID);
    const link = pair && wayToKernelSide(pair.far, graph)?.node;
    return pair && link ? judgePair(pair.far, link, graph) : [];
  },
};
