import { objectionTo } from './api/allow-list.js';
import type { Fields } from './codec/fields.js';
import type { LayoutTable, Values } from './codec/layout.js';
import type { VppCosts } from './costs.js';
import type { HostContext } from './host-context.js';
import type { InterfaceIndex } from './interface-index.js';
import type { VppInterface } from './interfaces.js';
import type { ReportBuilder } from './report-builder.js';

/** A collector's client for one VPP. It can send only what the collector declared. */
export interface VppReader {
  /** True if this VPP has the request and its reply, and their layouts are known. */
  can(request: string): boolean;
  /** True if this VPP has the message, whether or not its layout is known. */
  offers(message: string): boolean;
  call(request: string, values?: Values): Promise<Fields>;
  dump(request: string, values?: Values): Promise<Fields[]>;
  /** Runs a `show` command. Resolves to undefined if this VPP cannot run it. */
  show(command: string): Promise<string | undefined>;
  /** The interfaces as of the last published resync. */
  readonly index: InterfaceIndex;
  readonly hostContext: HostContext | undefined;
  /** @deprecated Use `hostContext`. */
  readonly surroundings: HostContext | undefined;
  readonly costs?: VppCosts | undefined;
}

/**
 * VPP's interfaces as just listed, and how they differ from the previous resync. A collector must ask VPP only about
 * these indexes.
 */
export interface Resync {
  readonly interfaces: ReadonlyMap<number, VppInterface>;
  /**
   * The interfaces that are new, or may have been re-created at the same index. In the first resync, all interfaces are
   * new.
   */
  readonly appeared: readonly VppInterface[];
  /** Known interfaces whose state, MTU or tag changed, or that raised an event. */
  readonly changed: readonly VppInterface[];
  /** Indexes whose interface is gone, though another may have appeared there. */
  readonly vanished: readonly number[];
  /** Known interfaces whose addresses, table, bridge or cross-connect changed. */
  readonly reconfigured: readonly VppInterface[];
  /**
   * Each interface's lines from `show interface address`. They are a hint about what to request, and must not be
   * published. If commands leak on this VPP, `recheck` gets no summaries while VPP is idle.
   */
  readonly summaries: ReadonlyMap<number, string>;
  /** True if a tap or tun was added, removed, moved or renamed on the Linux side. */
  readonly linuxLinksChanged: boolean;
}

/** Looks for changes that raise no event, at a pace of its own, within the seed's budget of worker-stopping messages. */
export interface PeriodicCheck {
  /** The number of polls from one run to the next, if the budget allows. With Infinity it does not run. */
  readonly everyPolls: number;
  /** A costly check keeps to its period even for a user's `path`, and just after interfaces have changed. */
  readonly isCostly?: boolean;
  /** One of the collector's commands, whose output `run` gets. The seed may send it in one message with others. */
  readonly command?: string | undefined;
  /** The number of requests that `run` sends when nothing has changed. The default is 0. */
  readonly requests?: number;
  run(output: string): Promise<void>;
}

/** A collector's state for one connection. */
export interface CollectorInstance {
  /** Reads what has changed. The seed never calls this while VPP is idle. */
  read(resync: Resync): Promise<void>;
  /**
   * Polls for changes that raise no event. Collectors take turns within the seed's budget of worker-stopping messages,
   * so this must send one message, and more only if that one shows a change.
   */
  recheck?(resync: Resync): Promise<void>;
  /**
   * Reads all that raises no event, for a user's `path`, outside the budget. The default is `recheck` and the
   * `checks`, so this is needed only if those read a part or let turns pass.
   */
  refresh?(resync: Resync): Promise<void>;
  /** Each runs once after the first `read`, and then by turns. The list must not change. */
  readonly checks?: readonly PeriodicCheck[];
  /** The reason that the collector publishes nothing for now, such as a table's size. The user is told. */
  readonly suspension?: string | undefined;
  /** While this is true, the collector's `recheck` gets every second turn. */
  readonly isPressing?: boolean;
  /** Adds everything that has been read to the VPP's report. It must send nothing to VPP. */
  describe(report: ReportBuilder): void;
}

/**
 * Reads one aspect of a VPP. If a collector throws or needs a missing message, only that collector is disabled, and
 * only for that VPP.
 */
export interface VppCollector {
  readonly name: string;
  /** The requests that the collector needs. An inner list holds alternatives, of which one is enough. */
  readonly requests: readonly (string | readonly string[])[];
  readonly optionalRequests?: readonly string[];
  /** Set this if most VPPs run without the collector's plugin, so that the plugin's absence is not reported. */
  readonly isRare?: boolean;
  /** On a release before this one, such as `22.02`, the collector is off, and that is not reported. */
  readonly firstRelease?: string;
  /** The exact `show` commands that the collector may run. */
  readonly commands?: readonly string[];
  /** Layouts for messages that the built-in tables lack. Without them, VPP's own definitions are used. */
  readonly layouts?: LayoutTable;
  start(vpp: VppReader): CollectorInstance;
}

export function declaredRequests({ requests, optionalRequests = [] }: VppCollector): string[] {
  return [...requests.flat(), ...optionalRequests];
}

export function objectionToCollector(collector: VppCollector): string | undefined {
  return objectionTo(declaredRequests(collector), collector.commands ?? []);
}
