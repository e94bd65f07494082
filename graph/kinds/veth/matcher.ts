import {
  evidenceOf,
  type GraphNode,
  hostKey,
  type MatchBasis,
  type Matcher,
  numberOf,
  onePair,
} from '../../plugin/index.js';

const BY_PEER: MatchBasis = { matchedBy: 'peer-index', rank: 0 };

/** Identifies a link by its namespace and its index, which is unique only there. */
function linkKey(veth: GraphNode, netnsName: string, indexName: string): string | undefined {
  const [netns, index] = [evidenceOf(veth, netnsName), numberOf(veth.Metadata[indexName])];
  return netns === undefined || index === undefined ? undefined : `${netns} ${index}`;
}

function endsOf(veth: GraphNode): { readonly own: string; readonly peer: string } | undefined {
  const [own, peer] = [linkKey(veth, 'Netns', 'IfIndex'), linkKey(veth, 'PeerNetns', 'PeerIfIndex')];
  return own === undefined || peer === undefined ? undefined : { own, peer };
}

function comesFirst(veth: GraphNode): boolean {
  const ends = endsOf(veth);
  return ends !== undefined && ends.own < ends.peer;
}

/** Both ends must name each other. The edge's direction means nothing. */
export const vethMatcher: Matcher = {
  name: 'veth',
  kinds: ['veth'],
  fields: ['Evidence', 'IfIndex', 'PeerIfIndex'],

  keys(node) {
    const ends = node.Metadata.Type === 'veth' ? endsOf(node) : undefined;
    return ends ? hostKey(node, 'pair', ...[ends.own, ends.peer].sort()) : [];
  },

  judge(bucket) {
    return onePair(
      bucket.filter(comesFirst),
      bucket.filter((veth) => !comesFirst(veth)),
      BY_PEER,
    );
  },
};
