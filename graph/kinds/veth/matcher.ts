import { evidenceOf, hostKey, type MatchBasis, type Matcher, onePair } from '../../links/matcher.js';
import type { GraphNode } from '../../model/elements.js';
import { numberOf } from '../../util/json.js';

const BY_PEER: MatchBasis = { matchedBy: 'peer-index', rank: 0 };

/** An index means something only within its namespace. */
function place(veth: GraphNode, netnsName: string, indexName: string): string | undefined {
  const [netns, index] = [evidenceOf(veth, netnsName), numberOf(veth.Metadata[indexName])];
  return netns === undefined || index === undefined ? undefined : `${netns} ${index}`;
}

function places(veth: GraphNode): { readonly own: string; readonly peer: string } | undefined {
  const [own, peer] = [place(veth, 'Netns', 'IfIndex'), place(veth, 'PeerNetns', 'PeerIfIndex')];
  return own === undefined || peer === undefined ? undefined : { own, peer };
}

function comesFirst(veth: GraphNode): boolean {
  const ends = places(veth);
  return ends !== undefined && ends.own < ends.peer;
}

/** Both ends must name each other. The edge's direction means nothing. */
export const vethMatcher: Matcher = {
  name: 'veth',

  keys(node) {
    const ends = node.Metadata.Type === 'veth' ? places(node) : undefined;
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
