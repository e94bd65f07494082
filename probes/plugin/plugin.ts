import type { GraphPlugin } from '../../graph/plugin/index.js';
import type { Probe } from '../agent/probe.js';
import type { VppCollector } from '../vpp/collector.js';

/** The default export of a plugin module. Agents and sidecars run probes, collectors and the dumps of kinds. */
export interface Plugin extends GraphPlugin {
  readonly probes?: readonly Probe[];
  readonly collectors?: readonly VppCollector[];
}
