import type { GraphPlugin } from '../../plugin/index.js';
import { ipamRule } from './ipam-rule.js';
import { meshRule } from './mesh-rule.js';
import { contivPodMatcher } from './pod-matcher.js';

/** What judges the facts that the Contiv probe and collector publish. */
export const contiv = {
  name: 'contiv',
  matchers: [contivPodMatcher],
  rules: [ipamRule, meshRule],
} satisfies GraphPlugin;
