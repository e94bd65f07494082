import type { VppCollector } from '../plugin/index.js';
import { cnatCollector } from './cnat.js';

export const CNAT_COLLECTORS: readonly VppCollector[] = [cnatCollector];
