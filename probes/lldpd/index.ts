import type { Probe } from '../agent/probe.js';
import { lldpdProbe } from './probe.js';

export const LLDPD_PROBES: readonly Probe[] = [lldpdProbe];
