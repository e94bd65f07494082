import type { VppCollector } from '../plugin/index.js';
import { lacpCollector } from './lacp.js';
import { lldpCollector } from './lldp.js';

export const CABLE_COLLECTORS: readonly VppCollector[] = [lldpCollector, lacpCollector];
