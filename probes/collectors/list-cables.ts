import type { VppCollector } from '../plugin/index.js';

export const CABLE_COLLECTORS: readonly VppCollector[] = [];
