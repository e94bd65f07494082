import type { FindingRule } from '../graph/findings/rule.js';
import type { Matcher } from '../graph/links/matcher.js';
import type { Probe } from './agent/probe.js';
import type { VppCollector } from './vpp/collector.js';

/** The default export of a plugin module. Agents and sidecars run probes and collectors; servers, matchers and rules. */
export interface Plugin {
  readonly name: string;
  readonly probes?: readonly Probe[];
  readonly collectors?: readonly VppCollector[];
  readonly matchers?: readonly Matcher[];
  readonly rules?: readonly FindingRule[];
}
