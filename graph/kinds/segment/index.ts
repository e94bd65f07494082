import type { Kind } from '../../plugin/index.js';
import { segmentEvidence } from './evidence.js';
import { segmentRule } from './rule.js';
import { segmentTagsRule } from './tags-rule.js';

export const segment: Kind = {
  name: 'segment',
  fields: [],
  matchers: [
    { name: 'segment', kinds: [], fields: [], keys: () => [], judge: () => [], segments: segmentEvidence },
  ],
  rules: [segmentRule, segmentTagsRule],
};
