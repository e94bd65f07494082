import type { Kind } from '../../plugin/index.js';
import { srv6Rule } from './rule.js';

export const srv6: Kind = { name: 'srv6', fields: [], rules: [srv6Rule] };
