import type { ObservableInput } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { ProbeIdentity } from '../../client/publishing/publisher.js';
import type { Logger } from '../../graph/util/logger.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import type { AgentRpc } from '../util/agent-rpc.js';
import type { Conditions } from '../util/conditions.js';
import type { VppCollector } from '../vpp/collector.js';
import type { WatchedVpps } from '../vpp/watched-vpps.js';

export interface ProbeContext {
  readonly site: string;
  readonly host: string;
  /** The ID of this host's node. */
  readonly hostId: string;
  readonly logger: Logger;
  readonly conditions: Conditions;
  /** The shared scanner of this host's namespaces and processes. A sidecar has none. */
  readonly scanner: ProcScanner | undefined;
  /** The VPPs that this process watches, each with its live index of interfaces. */
  readonly vpps: WatchedVpps;
  readonly collectors: readonly VppCollector[];
  /** The user's timeout for an unresponsive peer, if they gave one. */
  readonly patienceMs?: number | undefined;
  /** The interval between counter reports. It is undefined if counters are disabled. */
  readonly countersMs?: number | undefined;
  readonly rpc?: AgentRpc | undefined;
  /** This signal is aborted when the probe must stop. */
  readonly signal: AbortSignal;
  /** @deprecated Use `conditions`. */
  readonly notices: Conditions;
  /** @deprecated Use `scanner`. */
  readonly machine: ProcScanner | undefined;
  /** @deprecated Use `rpc`. */
  readonly inquiries?: AgentRpc | undefined;
}

/** A probe reports what it sees, and never edits the graph. If it throws, it is disabled and its facts go stale. */
export interface Probe extends ProbeIdentity {
  /** Returns an rxjs Observable, or anything that rxjs can convert to one, such as an async generator. */
  observe(context: ProbeContext): ObservableInput<Observation>;
}
