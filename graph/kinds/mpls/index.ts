import type { Kind } from '../../plugin/index.js';
import { mplsRule } from './rule.js';

export const mpls: Kind = { name: 'mpls', fields: [], rules: [mplsRule] };
