import { member } from '../json.js';
import { type GraphNode, isVppInterface } from '../model.js';
import { evidenceOf, type Grounds, hostKey, isKeyOfKind, type Matcher, onePair } from './matcher.js';

const BY_NAMESPACE: Grounds = { matchedBy: 'namespace-and-name', rank: 0 };
const BY_NAME: Grounds = { matchedBy: 'unique-name', rank: 1 };

function isLinuxLink(node: GraphNode): boolean {
  return !isVppInterface(node) && node.Metadata.IfIndex !== undefined;
}

/** The edge runs from VPP's interface to the Linux link. */
export const afPacketMatcher: Matcher = {
  name: 'af_packet',

  keys(node) {
    const { Type, Name, VPP } = node.Metadata;
    if (isLinuxLink(node))
      return [...hostKey(node, 'netns', evidenceOf(node, 'Netns'), Name), ...hostKey(node, 'name', Name)];
    if (Type !== 'af_packet') return [];
    const [netns, name] = [evidenceOf(node, 'Netns'), member(VPP, 'HostIfName')];
    return netns === undefined ? hostKey(node, 'name', name) : hostKey(node, 'netns', netns, name);
  },

  judge(bucket, key) {
    const links = bucket.filter(isLinuxLink);
    const grounds = isKeyOfKind(key, 'netns') ? BY_NAMESPACE : BY_NAME;
    return bucket
      .filter((node) => !isLinuxLink(node))
      .flatMap((attached) => onePair([attached], links, grounds));
  },

  // Any number of packet sockets can be bound to one link.
  allowsManyPeers: isLinuxLink,
};
