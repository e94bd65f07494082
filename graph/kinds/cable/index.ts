import type { Kind } from '../../plugin/index.js';
import { cableMatcher } from './matcher.js';
import { cableRule } from './rule.js';

export const cable: Kind = {
  name: 'cable',
  fields: [],
  matchers: [cableMatcher],
  rules: [cableRule],
  style: 'link',
};
