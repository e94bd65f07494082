import {
  evidenceOf,
  hostKey,
  isDown,
  isKeyOfKind,
  isVppInterface,
  type MatchBasis,
  type Matcher,
  onePair,
} from '../../plugin/index.js';
import { isServer, pathOf, socketKeys } from './end.js';

const BY_CONNECTION: MatchBasis = { matchedBy: 'connection', rank: 0 };
const BY_SOCKET: MatchBasis = { matchedBy: 'socket', rank: 1 };

/** The edge runs from VPP's interface to a process's port, or from one VPP's server to another's client. */
export const vhostUserMatcher: Matcher = {
  name: 'vhost-user',
  kinds: ['vhost-user'],
  fields: ['VPP', 'Evidence', 'State'],

  // An end that is up has a driver as its peer, and so no other vhost-user of VPP's.
  keys: (node) => [
    ...hostKey(node, 'connection', evidenceOf(node, 'Connection')),
    ...(isDown(node) && pathOf(node) !== undefined ? socketKeys(node) : []).flatMap((socket) =>
      hostKey(node, 'socket', socket),
    ),
  ],

  judge(bucket, key) {
    const isConnection = isKeyOfKind(key, 'connection');
    const isParent = isConnection ? isVppInterface : isServer;
    return onePair(
      bucket.filter(isParent),
      bucket.filter((node) => !isParent(node)),
      isConnection ? BY_CONNECTION : BY_SOCKET,
    );
  },
};
