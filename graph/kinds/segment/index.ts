import type { Kind } from '../../plugin/index.js';
import { segmentEvidence } from './evidence.js';
import { segmentRule } from './rule.js';
import { segmentTrafficRule } from './traffic-rule.js';

export const segment: Kind = {
  name: 'segment',
  fields: [],
  matchers: [
    { name: 'segment', kinds: [], fields: [], keys: () => [], judge: () => [], segments: segmentEvidence },
  ],
  rules: [segmentRule, segmentTrafficRule],
};
