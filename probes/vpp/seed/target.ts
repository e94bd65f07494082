import type { Duplex } from 'node:stream';
import type { Observable } from 'rxjs';
import type { Metadata } from '../../../graph/model/elements.js';
import type { HostProcess } from '../../host/processes.js';
import type { HostContext } from '../host-context.js';
import type { InterfaceCounters } from '../stats-segment.js';

export type TargetChange =
  /** The VPP has a new process, or none. */
  | 'process'
  /** Its owner, or the ID of some namespace, is another. */
  | 'namespaces'
  | 'linux-links';

/** The VPP that a seed watches, and the way to it. */
export interface VppTarget {
  readonly id: string;
  readonly name: string;
  readonly socketPath: string;
  /** Unless it is, the seed makes sure that the socket stays silent before it writes to it. */
  readonly isKnownToBeApi: boolean;
  readonly hostContext?: HostContext | undefined;
  /** @deprecated Use `hostContext`. */
  readonly surroundings?: HostContext | undefined;
  readonly changes?: Observable<TargetChange> | undefined;
  /** Rejects with a VppConnectionError, whose fault is `absent` only if the VPP is not running. */
  dial(): Promise<Duplex>;
  ownerId(): string;
  /** The same for an agent and a sidecar that are connected to the same socket. */
  fingerprints(): string[];
  details?(): Metadata;
  /** The one that it has now, or had last. */
  process?(): HostProcess;
  /** By `sw_if_index`. It sends nothing to VPP. */
  readCounters?(): readonly (InterfaceCounters | undefined)[] | undefined;
  readApiFiles?(): readonly unknown[];
  /** Called when the socket may not be opened. Returns true if it has named the privilege that is missing. */
  explainDenial?(): boolean;
}
