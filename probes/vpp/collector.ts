import { objectionTo } from './api/allow-list.js';
import type { Fields } from './codec/fields.js';
import type { LayoutTable, Values } from './codec/layout.js';
import type { VppCosts } from './costs.js';
import type { HostContext } from './host-context.js';
import type { InterfaceIndex } from './interface-index.js';
import type { VppInterface } from './interfaces.js';
import type { ReportBuilder } from './report-builder.js';

/** A collector's way to one VPP. It can send only what the collector declared. */
export interface VppReader {
  /** Whether this VPP has the request and its reply, in layouts that are known. */
  can(request: string): boolean;
  /** Whether this VPP has the message at all. */
  offers(message: string): boolean;
  call(request: string, values?: Values): Promise<Fields>;
  dump(request: string, values?: Values): Promise<Fields[]>;
  /** Undefined if this VPP cannot run the command. */
  show(command: string): Promise<string | undefined>;
  /** As of the last look that was published. */
  readonly index: InterfaceIndex;
  readonly hostContext: HostContext | undefined;
  /** @deprecated Use `hostContext`. */
  readonly surroundings: HostContext | undefined;
  readonly costs?: VppCosts | undefined;
}

/** VPP's interfaces as just listed, and how they differ from the last look. Ask only about these indexes. */
export interface Resync {
  readonly interfaces: ReadonlyMap<number, VppInterface>;
  /** New, or perhaps made anew at the same index. On the first look, all. */
  readonly appeared: readonly VppInterface[];
  /** Known interfaces whose state, MTU or tag changed, or that raised an event. */
  readonly changed: readonly VppInterface[];
  /** Indexes whose interface is gone, though another may have appeared there. */
  readonly vanished: readonly number[];
  /** Known interfaces whose addresses, table, bridge or cross-connect changed. */
  readonly reconfigured: readonly VppInterface[];
  /**
   * Each interface's lines of `show interface address`: a hint of what to ask, never a fact to publish. Where commands
   * leak, `recheck` gets none while VPP is idle.
   */
  readonly summaries: ReadonlyMap<number, string>;
  /** A tap or tun came, went, moved or was renamed on the Linux side. */
  readonly linuxLinksChanged: boolean;
}

/** A collector at work on one connection. */
export interface CollectorInstance {
  /** Called when something has changed, and never while VPP is idle. */
  read(resync: Resync): Promise<void>;
  /**
   * For what changes without a sign. Collectors take turns at it within the seed's budget of worker-stopping
   * messages, so it sends one message, and more only if that one shows a change.
   */
  recheck?(resync: Resync): Promise<void>;
  /** While it holds, `recheck` gets every second turn. */
  readonly isPressing?: boolean;
  /** Adds all that has been read to the VPP's facts. It sends nothing. */
  describe(report: ReportBuilder): void;
}

/** Reads one aspect of a VPP. If it throws, or a message is missing, it alone is turned off for that VPP. */
export interface VppCollector {
  readonly name: string;
  /** The requests that it needs. An inner list holds alternatives, of which one is enough. */
  readonly requests: readonly (string | readonly string[])[];
  readonly optionalRequests?: readonly string[];
  /** Most VPPs run without its plugin, so it is not worth a word when this one does. */
  readonly isRare?: boolean;
  /** `show` commands, word for word. */
  readonly commands?: readonly string[];
  /** For messages that the built-in tables lack. Without them, VPP's own definitions are used. */
  readonly layouts?: LayoutTable;
  start(vpp: VppReader): CollectorInstance;
}

export function declaredRequests({ requests, optionalRequests = [] }: VppCollector): string[] {
  return [...requests.flat(), ...optionalRequests];
}

export function objectionToCollector(collector: VppCollector): string | undefined {
  return objectionTo(declaredRequests(collector), collector.commands ?? []);
}
