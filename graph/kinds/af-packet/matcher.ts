import {
  evidenceOf,
  type GraphNode,
  hostKey,
  isKeyOfKind,
  isVppInterface,
  type MatchBasis,
  type Matcher,
  member,
  onePair,
  textOf,
  withLazyKeys,
} from '../../plugin/index.js';

const BY_BINDING: MatchBasis = { matchedBy: 'binding', rank: 0 };
const BY_NAMESPACE: MatchBasis = { matchedBy: 'namespace-and-name', rank: 1 };
const BY_NAME: MatchBasis = { matchedBy: 'unique-name', rank: 2 };

function isLinuxLink(node: GraphNode): boolean {
  return !isVppInterface(node) && node.Metadata.IfIndex !== undefined;
}

/** Skydive's seeds name the link in `InterfaceName`. Its agents give only VPP's name, `host-LINK`, and the `Type` `vpp`. */
function linkNamedBySkydive({ Metadata: { Type, Name, InterfaceName } }: GraphNode): string | undefined {
  return (
    textOf(InterfaceName) ?? (Type === 'vpp' ? /^host-([^.]+)$/.exec(textOf(Name) ?? '')?.[1] : undefined)
  );
}

function keysOfVppEnd(node: GraphNode): string[] {
  const { VPP, Evidence } = node.Metadata;
  const [netns, index, name] = [
    evidenceOf(node, 'Netns'),
    member(Evidence, 'LinkIndex'),
    member(VPP, 'HostIfName'),
  ];
  if (member(Evidence, 'LinkLost') === true) return [];
  if (index !== undefined) return hostKey(node, 'index', netns, index);
  return netns === undefined ? hostKey(node, 'name', name) : hostKey(node, 'netns', netns, name);
}

/** The edge runs from VPP's interface to the Linux link, which can be of any kind. */
export const afPacketMatcher: Matcher = {
  name: 'af_packet',
  fields: ['IfIndex', 'VPP', 'Evidence', 'InterfaceName'],

  keys: withLazyKeys(
    (node) => {
      if (isLinuxLink(node)) return [];
      if (node.Metadata.Type === 'af_packet') return keysOfVppEnd(node);
      return isVppInterface(node) ? hostKey(node, 'name', linkNamedBySkydive(node)) : [];
    },
    {
      index: (node) =>
        isLinuxLink(node) ? hostKey(node, 'index', evidenceOf(node, 'Netns'), node.Metadata.IfIndex) : [],
      netns: (node) =>
        isLinuxLink(node) ? hostKey(node, 'netns', evidenceOf(node, 'Netns'), node.Metadata.Name) : [],
      name: (node) => (isLinuxLink(node) ? hostKey(node, 'name', node.Metadata.Name) : []),
    },
  ),

  judge(bucket, key) {
    const links = bucket.filter(isLinuxLink);
    const basis = isKeyOfKind(key, 'index') ? BY_BINDING : isKeyOfKind(key, 'netns') ? BY_NAMESPACE : BY_NAME;
    return bucket
      .filter((node) => !isLinuxLink(node))
      .flatMap((attached) => onePair([attached], links, basis));
  },

  // Any number of packet sockets can be bound to one link.
  allowsManyPeers: isLinuxLink,
};
