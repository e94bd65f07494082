import type { Kind } from '../../plugin/index.js';
import { vethMatcher } from './matcher.js';

export const veth: Kind = { name: 'veth', matchers: [vethMatcher], sharesMtu: true, style: 'link' };
