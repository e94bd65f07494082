import type { Kind } from '../../plugin/index.js';
import { lacpRule } from './lacp-rule.js';
import { staticBondRule } from './static-rule.js';

export const bond: Kind = { name: 'bond', fields: [], hasNoWire: true, rules: [lacpRule, staticBondRule] };
