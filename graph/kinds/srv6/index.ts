import type { Kind } from '../../plugin/index.js';

export const srv6: Kind = { name: 'srv6', fields: [] };
