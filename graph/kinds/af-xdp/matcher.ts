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
  withLazyKeys,
} from '../../plugin/index.js';

const BY_NAMESPACE: MatchBasis = { matchedBy: 'namespace-and-name', rank: 0 };
const BY_NAME: MatchBasis = { matchedBy: 'unique-name', rank: 1 };

function isLinuxLink(node: GraphNode): boolean {
  return !isVppInterface(node) && node.Metadata.IfIndex !== undefined;
}

function keysOfVppEnd(node: GraphNode): string[] {
  const [netns, { VPP, Evidence }] = [evidenceOf(node, 'Netns'), node.Metadata];
  return netns === undefined
    ? hostKey(node, 'name', member(VPP, 'HostIfName'))
    : hostKey(node, 'index', netns, member(Evidence, 'LinkIndex'));
}

/** The edge runs from VPP's interface to the Linux link. The agent finds the link by name, and then follows its index. */
export const afXdpMatcher: Matcher = {
  name: 'af_xdp',
  fields: ['IfIndex', 'VPP', 'Evidence'],

  keys: withLazyKeys(
    (node) => (node.Metadata.Type === 'af_xdp' && isVppInterface(node) ? keysOfVppEnd(node) : []),
    {
      index: (node) =>
        isLinuxLink(node) ? hostKey(node, 'index', evidenceOf(node, 'Netns'), node.Metadata.IfIndex) : [],
      name: (node) => (isLinuxLink(node) ? hostKey(node, 'name', node.Metadata.Name) : []),
    },
  ),

  judge: (bucket, key) =>
    onePair(
      bucket.filter(isVppInterface),
      bucket.filter(isLinuxLink),
      isKeyOfKind(key, 'index') ? BY_NAMESPACE : BY_NAME,
    ),
};
