import type { Probe } from '../agent/probe.js';

export const LLDPD_PROBES: readonly Probe[] = [];
