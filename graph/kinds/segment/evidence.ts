import {
  canonicalAddress,
  type GraphNode,
  interfacesNamedBy,
  isOneVrrpGroup,
  isVirtualMac,
  lanOf,
  learnedNeighboursOf,
  member,
  onlyExitOf,
  ownerOfInterface,
  ownTags,
  preferFresh,
  prefixesOf,
  routableAddressesOf,
  type SegmentEvidence,
  type SegmentPort,
  siteOf,
  subnetOf,
  type Traversal,
  virtualRouterFor,
  virtualRoutersOf,
} from '../../plugin/index.js';

// A learned neighbour entry proves that a frame came from the port with that MAC and address. A VRRP router stays a
// backup only while the master's advertisements come. A static entry and a shared subnet prove nothing.

const NOTHING_HEARD: readonly string[] = [];

/** Names a sender, with what its listener knows that tells it from a namesake. */
interface Heard {
  readonly matchedBy: string;
  readonly mac: string;
  readonly address: string;
  readonly lan: string;
  readonly tags: string;
  readonly site: string;
}

const tagsOf = (node: GraphNode): string =>
  ownTags(node)
    .map(({ id }) => id)
    .join();

/** The site comes last, since it alone may hold a space. */
function keyOf(node: GraphNode, matchedBy: 'neighbour' | 'vrrp', mac: string, address: string): string {
  const lan = isVirtualMac(mac) ? (lanOf(node, address) ?? '') : '';
  return [matchedBy, mac, address, lan, tagsOf(node), siteOf(node)].join(' ');
}

function heardIn(key: string): Heard {
  const [matchedBy = '', mac = '', address = '', lan = '', tags = '', ...site] = key.split(' ');
  return { matchedBy, mac, address, lan, tags, site: site.join(' ') };
}

/** Tenants on one trunk may have the same addresses, and their sub-interfaces have the same MAC. */
function preferSameVlan(senders: GraphNode[], { tags }: Heard): GraphNode[] {
  const alike = senders.filter((sender) => tagsOf(sender) === tags);
  return alike.length > 0 && new Set(senders.map(({ ID }) => ownerOfInterface(ID))).size < senders.length
    ? alike
    : senders;
}

function portOf(node: GraphNode, traversal: Traversal): SegmentPort | undefined {
  const port = onlyExitOf(node, traversal);
  if (!port) return undefined;
  const [address] = routableAddressesOf(node);
  const prefix = prefixesOf(node.Metadata).find((each) => canonicalAddress(each) === address);
  return { port, name: subnetOf(prefix ?? '') ?? 'segment' };
}

function mastersWith(heard: Heard, traversal: Traversal): readonly GraphNode[] {
  const { mac, address, lan, site } = heard;
  const isMember = (port: GraphNode): boolean =>
    siteOf(port) === site && virtualRouterFor(port, address) !== undefined && lanOf(port, address) === lan;
  const group = preferSameVlan(traversal.find('MAC', mac).filter(isMember), heard);
  const masters = preferFresh(group.filter((port) => virtualRouterFor(port, address)?.State === 'master'));
  return masters.length === 1 && isOneVrrpGroup(group) ? masters : [];
}

function sendersWith(heard: Heard, traversal: Traversal): readonly GraphNode[] {
  const { mac, address, site } = heard;
  if (isVirtualMac(mac)) return mastersWith(heard, traversal);
  return preferSameVlan(interfacesNamedBy({ MAC: mac, Address: address }, site, traversal), heard);
}

export const segmentEvidence: SegmentEvidence = {
  heardFields: ['Evidence', 'VRRP', 'VPP', 'Vlan', 'IPV6'],
  portFields: ['MAC', 'IPV4', 'IPV6', 'Unnumbered', 'VRRP', 'VPP', 'Vlan', 'VlanFiltering'],

  heardBy(node) {
    const { Evidence, VRRP } = node.Metadata;
    if (VRRP === undefined && member(Evidence, 'LearnedNeighbours') === undefined) return NOTHING_HEARD;
    return [
      ...learnedNeighboursOf(node).map(({ MAC, Address }) => keyOf(node, 'neighbour', MAC, Address)),
      ...virtualRoutersOf(node).flatMap(({ State, MAC, Addresses }) =>
        State === 'backup' ? Addresses.map((address) => keyOf(node, 'vrrp', MAC, address)) : [],
      ),
    ];
  },

  portOf,

  speakerOf(key, traversal) {
    const heard = heardIn(key);
    const [first, ...others] = sendersWith(heard, traversal).map((sender) => portOf(sender, traversal));
    const isOne = first && others.every((other) => other?.port === first.port);
    return isOne === true ? { ...first, matchedBy: heard.matchedBy } : undefined;
  },
};
