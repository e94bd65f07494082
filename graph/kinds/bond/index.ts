import type { Kind } from '../../plugin/index.js';

export const bond: Kind = { name: 'bond', fields: [], hasNoWire: true };
