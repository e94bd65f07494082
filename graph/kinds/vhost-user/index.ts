import { isAdminDown, type Kind } from '../../plugin/index.js';
import { isServer, pathOf } from './end.js';
import { vhostUserMatcher } from './matcher.js';
import { vhostUserRule } from './rule.js';

export const vhostUser: Kind = {
  name: 'vhost-user',
  fields: ['VPP'],
  matchers: [vhostUserMatcher],
  rules: [vhostUserRule],
  explainsDown: (node) => pathOf(node) !== undefined && !isAdminDown(node),
  caption(node) {
    const path = pathOf(node);
    return path && `${isServer(node) ? 'server' : 'client'} on ${path}`;
  },
  style: 'memif',
};
