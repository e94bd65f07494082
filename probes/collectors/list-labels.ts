import type { VppCollector } from '../plugin/index.js';

export const LABEL_COLLECTORS: readonly VppCollector[] = [];
