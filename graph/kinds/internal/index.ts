import type { Kind } from '../../plugin/index.js';

// These interfaces have no wire of their own, so they have no peer to match.

export const loopback: Kind = { name: 'loopback', types: ['loopback', 'bvi'], fields: [], hasNoWire: true };

/** A Linux bridge is down whenever it has no port that is up. */
export const bridge: Kind = { name: 'bridge', fields: [], hasNoWire: true, explainsDown: () => true };
