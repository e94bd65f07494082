import type { GraphPlugin } from '../../plugin/index.js';
import { intentRule } from './rules/intent-rule.js';
import { realisesMatcher } from './rules/realises.js';

/** What judges the facts that the ligato probe publishes. */
export const ligato = {
  name: 'ligato',
  matchers: [realisesMatcher],
  rules: [intentRule],
} satisfies GraphPlugin;
