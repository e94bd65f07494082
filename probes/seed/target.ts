import type { Duplex } from 'node:stream';
import type { Observable } from 'rxjs';
import type { Metadata } from '../../graph/model/elements.js';
import type { HostProcess } from '../host/processes.js';
import type { VppStats } from '../vpp/error-counters.js';
import type { HostContext } from '../vpp/host-context.js';
import type { InterfaceCounters } from '../vpp/stats-segment.js';

export type TargetChange =
  /** The VPP has a new process, or none. */
  | 'process'
  /** The VPP's owner, or the ID of some namespace, has changed. */
  | 'namespaces'
  | 'linux-links';

/** Identifies the VPP that a seed watches, and connects to it. */
export interface VppTarget {
  readonly id: string;
  readonly name: string;
  readonly socketPath: string;
  /** If this is false, the seed checks that the socket stays silent before it writes to it. */
  readonly isKnownToBeApi: boolean;
  readonly hostContext?: HostContext | undefined;
  /** @deprecated Use `hostContext`. */
  readonly surroundings?: HostContext | undefined;
  readonly changes?: Observable<TargetChange> | undefined;
  /** Rejects with a VppConnectionError, whose fault is `absent` only if the VPP is not running. */
  dial(): Promise<Duplex>;
  ownerId(): string;
  /** Returns keys that are the same for an agent and a sidecar that are connected to the same socket. */
  fingerprints(): string[];
  details?(): Metadata;
  /** Returns the VPP's current process, or its last one. */
  process?(): HostProcess;
  /** Returns the counters by `sw_if_index`, without sending anything to VPP. */
  readCounters?(): readonly (InterfaceCounters | undefined)[] | undefined;
  /** Returns the error counts since the previous call, and the use of memory, without sending anything to VPP. */
  readStats?(): VppStats | undefined;
  readApiFiles?(): readonly unknown[];
  /** The seed calls this when opening the socket is denied. It returns true if it has reported a missing privilege. */
  explainDenial?(): boolean;
}
