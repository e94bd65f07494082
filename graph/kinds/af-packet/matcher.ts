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
} from '../../plugin/index.js';

const BY_BINDING: MatchBasis = { matchedBy: 'binding', rank: 0 };
const BY_NAMESPACE: MatchBasis = { matchedBy: 'namespace-and-name', rank: 1 };
const BY_NAME: MatchBasis = { matchedBy: 'unique-name', rank: 2 };

function isLinuxLink(node: GraphNode): boolean {
  return !isVppInterface(node) && node.Metadata.IfIndex !== undefined;
}

function keysOfLinuxEnd(link: GraphNode): string[] {
  const [{ Name, IfIndex }, netns] = [link.Metadata, evidenceOf(link, 'Netns')];
  return [
    ...hostKey(link, 'index', netns, IfIndex),
    ...hostKey(link, 'netns', netns, Name),
    ...hostKey(link, 'name', Name),
  ];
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

  keys(node) {
    if (isLinuxLink(node)) return keysOfLinuxEnd(node);
    if (node.Metadata.Type === 'af_packet') return keysOfVppEnd(node);
    return isVppInterface(node) ? hostKey(node, 'name', linkNamedBySkydive(node)) : [];
  },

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
