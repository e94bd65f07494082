import type { VppCollector } from '../plugin/index.js';

export const DEVICE_COLLECTORS: readonly VppCollector[] = [];
