import type { Build } from '../../../support/network.js';
import type { Fault } from './fault.js';

export const FAULTS: readonly Fault[] = [];

export const NEAR_MISSES: Readonly<Record<string, Build>> = {};
