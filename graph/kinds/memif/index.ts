import { type Kind, member, numberOf, textOf } from '../../plugin/index.js';
import { isMemif, memifMatcher } from './matcher.js';
import { memifRule } from './rule.js';

export const memif: Kind = {
  name: 'memif',
  fields: ['VPP'],
  recognizes: isMemif,
  matchers: [memifMatcher],
  rules: [memifRule],
  explainsDown: () => true,
  caption({ Metadata: { VPP } }) {
    if (VPP === undefined) return undefined;
    const role = member(VPP, 'Master') === true ? 'master' : 'slave';
    return `${role} ${numberOf(member(VPP, 'ID')) ?? '?'} on ${textOf(member(VPP, 'SocketFilename')) ?? '?'}`;
  },
  style: 'memif',
};
