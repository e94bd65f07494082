import type { VppCollector } from '../plugin/index.js';

export const CNAT_COLLECTORS: readonly VppCollector[] = [];
