import type { Kind } from '../../plugin/index.js';

export const vhostUser: Kind = { name: 'vhost-user', fields: [] };
