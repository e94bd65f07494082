import type { Kind } from '../../plugin/index.js';

export const mpls: Kind = { name: 'mpls', fields: [] };
