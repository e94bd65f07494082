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
  /** This host's namespaces and processes. A sidecar has none. */
  readonly scanner: ProcScanner | undefined;
  /** The VPPs that this process watches, each with its live index of interfaces. */
  readonly vpps: WatchedVpps;
  readonly collectors: readonly VppCollector[];
  /** How long the user is willing to wait for something that is silent, if they have said. */
  readonly patienceMs?: number | undefined;
  /** How often to report counters. Undefined if nobody wants them. */
  readonly countersMs?: number | undefined;
  readonly rpc?: AgentRpc | undefined;
  /** Aborted when the probe is to stop. */
  readonly signal: AbortSignal;
  /** @deprecated Use `conditions`. */
  readonly notices: Conditions;
  /** @deprecated Use `scanner`. */
  readonly machine: ProcScanner | undefined;
  /** @deprecated Use `rpc`. */
  readonly inquiries?: AgentRpc | undefined;
}

/** Reports what it sees, and never edits the graph. One that throws is turned off, and its facts go stale. */
export interface Probe extends ProbeIdentity {
  /** An rxjs Observable, or anything that rxjs makes one of, such as an async generator. */
  observe(context: ProbeContext): ObservableInput<Observation>;
}
