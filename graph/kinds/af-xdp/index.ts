import type { Kind } from '../../plugin/index.js';

export const afXdp: Kind = { name: 'af_xdp', fields: [] };
