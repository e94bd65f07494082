import type { Kind } from '../../plugin/index.js';

export const cable: Kind = { name: 'cable', fields: [] };
