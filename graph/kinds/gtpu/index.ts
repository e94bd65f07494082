import type { Kind } from '../../plugin/index.js';

export const gtpu: Kind = { name: 'gtpu', fields: [] };
