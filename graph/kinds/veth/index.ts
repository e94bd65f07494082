import type { Kind } from '../../plugin/index.js';
import { vethMatcher } from './matcher.js';

export const veth: Kind = {
  name: 'veth',
  fields: [],
  matchers: [vethMatcher],
  sharesMtu: true,
  style: 'link',
};
