import type { ObservableInput } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { ProbeIdentity } from '../../client/publishing/publisher.js';
import type { Logger } from '../../graph/util/logger.js';
import type { Machine } from '../host/proc-scanner.js';
import type { Inquiries } from '../util/agent-rpc.js';
import type { Notices } from '../util/conditions.js';
import type { VppCollector } from '../vpp/collector.js';
import type { WatchedVpps } from '../vpp/watched-vpps.js';

export interface ProbeContext {
  readonly site: string;
  readonly host: string;
  /** The ID of this host's node. */
  readonly hostId: string;
  readonly logger: Logger;
  readonly notices: Notices;
  /** This host's namespaces and processes. A sidecar has none. */
  readonly machine: Machine | undefined;
  /** The VPPs that this process watches, each with its live index of interfaces. */
  readonly vpps: WatchedVpps;
  readonly collectors: readonly VppCollector[];
  /** How long the user is willing to wait for something that is silent, if they have said. */
  readonly patienceMs?: number | undefined;
  /** How often to report counters. Undefined if nobody wants them. */
  readonly countersMs?: number | undefined;
  readonly inquiries?: Inquiries | undefined;
  /** Aborted when the probe is to stop. */
  readonly signal: AbortSignal;
}

/** Reports what it sees, and never edits the graph. One that throws is turned off, and its facts go stale. */
export interface Probe extends ProbeIdentity {
  /** An rxjs Observable, or anything that rxjs makes one of, such as an async generator. */
  observe(context: ProbeContext): ObservableInput<Observation>;
}
