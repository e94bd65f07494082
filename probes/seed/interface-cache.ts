import { memoized } from '../../graph/util/memo.js';
import { splitSummary, SUMMARY_COMMAND } from '../vpp/address-summary.js';
import type { VppClient } from '../vpp/api/client.js';
import type { Resync, VppCollector } from '../vpp/collector.js';
import type { VppInterface } from '../vpp/interfaces.js';
import { ReportBuilder } from '../vpp/report-builder.js';
import { commandsShareAStop, stopsWorkers } from '../vpp/worker-stops.js';
import { InterfaceLister, type Interfaces } from './interface-lister.js';
import { showJoined } from './joined-commands.js';
import { type CollectorContext, RunningCollector, type Shown } from './running-collector.js';
import { Turns } from './turns.js';
import type { WorkBatch, WorkQueue } from './work-queue.js';

type Differences = Pick<Resync, 'appeared' | 'changed' | 'vanished'>;

/**
 * A partial resync sends one message for each interface. Above this many, a full resync lists them all in one message.
 */
const MAX_PARTIAL_RESYNC_INTERFACES = 4;

/**
 * If commands leak, the summary is read in only this many polls after a change, while the rest of the configuration is
 * likely to follow.
 */
const SUMMARIES_AFTER_A_CHANGE = 3;

/** VPP gives most new interfaces a random MAC, which shows a reused index even when its event is late. */
function isSameInterface(a: VppInterface | undefined, b: VppInterface): boolean {
  return a?.name === b.name && a.device === b.device && a.mac === b.mac;
}

function differsOnlyInState(a: VppInterface, b: VppInterface): boolean {
  const { adminUp, linkUp, speedKbps } = b;
  return JSON.stringify({ ...a, adminUp, linkUp, speedKbps }) === JSON.stringify(b);
}

function isAsListed(a: VppInterface | undefined, b: VppInterface): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

function isIdle({ appeared, changed, vanished, reconfigured, linuxLinksChanged }: Resync): boolean {
  return appeared.length + changed.length + vanished.length + reconfigured.length === 0 && !linuxLinksChanged;
}

/**
 * Drops the interfaces that were deleted or replaced while being read, because their details may belong to another
 * interface.
 */
function stillPresent(interfaces: Interfaces, listedAgain: Interfaces, queue: WorkQueue): Interfaces {
  if (listedAgain === interfaces && !queue.hasPendingWork) return interfaces;
  return new Map(
    [...interfaces].filter(([swIfIndex, { name, device }]) => {
      const again = listedAgain.get(swIfIndex);
      return again?.name === name && again.device === device && !queue.wasDeleted(swIfIndex);
    }),
  );
}

/** Caches a VPP's state for one connection, and updates it with as few messages as possible. */
export class InterfaceCache {
  readonly #client: VppClient;
  readonly #lister: InterfaceLister;
  readonly #collectors: readonly RunningCollector[];
  readonly #turns: Turns;
  readonly #commandsLeak: boolean;
  #summariesDue = 0;
  #interfaces: Interfaces = new Map();
  #summarised:
    | { readonly text: string; readonly interfaces: Interfaces; readonly summaries: Resync['summaries'] }
    | undefined;
  #report: ReportBuilder | undefined;
  #summaries: ReadonlyMap<number, string> = new Map();
  #dropped: number[] = [];
  #summaryFault: string | undefined;
  #joinsCommands: boolean;
  #sent = 0;
  #workerStopsSent = 0;

  constructor(context: CollectorContext, collectors: readonly VppCollector[]) {
    const { version } = context;
    this.#client = context.client;
    this.#commandsLeak = context.costs?.commandsLeak === true;
    this.#lister = new InterfaceLister(context.client, version);
    this.#collectors = collectors.map((collector) => new RunningCollector(collector, context));
    this.#joinsCommands = commandsShareAStop(version);
    const stops = memoized((request) => stopsWorkers(request, version));
    this.#turns = new Turns(this.#collectors, {
      count: () => this.#workerStopsSent,
      stopsWorkers: stops,
      hasNoWorkers: context.costs?.hasNoWorkers === true,
    });
    context.client.sent.subscribe((request) => {
      this.#sent++;
      if (stops(request)) this.#workerStopsSent++;
    });
  }

  /** The name of each disabled collector, with the reason. */
  get disabledCollectors(): [string, string][] {
    const disabled: [string, string][] = [];
    for (const { collector, reportedReason } of this.#collectors)
      if (reportedReason !== undefined) disabled.push([collector.name, reportedReason]);
    if (this.#summaryFault !== undefined) disabled.push(['address-changes', this.#summaryFault]);
    return disabled;
  }

  /** Returns the reason that a collector has stopped reading a table, which is its size. */
  suspensionOf(collector: VppCollector): string | undefined {
    return this.#collectors.find((running) => running.collector === collector)?.suspension;
  }

  /** Runs a full resync. Returns the interfaces that disappeared while they were being read. */
  async resync(queue: WorkQueue): Promise<VppInterface[]> {
    const stopsBefore = this.#workerStopsSent;
    const work = queue.take();
    const { isPoll, isRefresh, linuxLinksChanged } = work;
    const interfaces = await this.#lister.all();
    const differences = this.#differences(interfaces, work);
    const appeared = new Set(differences.appeared);
    const isSummarised =
      isRefresh || appeared.size > 0 || (isPoll && (!this.#commandsLeak || this.#summariesDue-- > 0));
    const dueCommands = isPoll && !isRefresh ? this.#turns.beginPoll() : [];
    const shown = await this.#showJoined(appeared.size === 0 ? dueCommands : []);
    const summaries = isSummarised ? await this.#summarise(interfaces, shown) : this.#summaries;
    const reconfigured = (summaries === this.#summaries ? [] : [...interfaces.values()]).filter(
      (each) => !appeared.has(each) && summaries.get(each.swIfIndex) !== this.#summaries.get(each.swIfIndex),
    );
    if (appeared.size + reconfigured.length > 0) {
      this.#summariesDue = SUMMARIES_AFTER_A_CHANGE;
      this.#turns.interfacesChanged();
    }
    const resync: Resync = { interfaces, ...differences, reconfigured, summaries, linuxLinksChanged };
    const askedAboutChanges = !isIdle(resync) && (await this.#read(resync));
    // A check must get output that is fresh, since it may rely on a table's size.
    if (askedAboutChanges) shown.clear();
    const start = isIdle(resync) ? stopsBefore : this.#workerStopsSent;
    if (isRefresh) for (const collector of this.#collectors) await collector.refresh(resync);
    else if (isPoll)
      await this.#turns.take(isSummarised ? resync : { ...resync, summaries: new Map() }, shown, start);
    const listedAgain = askedAboutChanges || linuxLinksChanged ? await this.#lister.all() : interfaces;
    const confirmed = stillPresent(interfaces, listedAgain, queue);
    const dropped = (confirmed === interfaces ? [] : [...interfaces.values()]).filter(
      ({ swIfIndex }) => !confirmed.has(swIfIndex),
    );
    if (dropped.length > 0) queue.requestResync();
    this.#dropped = dropped.map(({ swIfIndex }) => swIfIndex);
    this.#interfaces = confirmed;
    this.#summaries = summaries;
    return dropped;
  }

  /**
   * Updates a few known interfaces that went up or down, without listing all interfaces. Returns false on any doubt.
   * The events then stay queued for the next full resync, and nothing may be published before it.
   */
  async partialResync(queue: WorkQueue): Promise<boolean> {
    const pending = queue.peek();
    if (!pending || !this.#lister.canListOne || this.#dropped.length > 0) return false;
    const changed = await this.#newStates(pending.touched);
    if (!changed) return false;
    const interfaces = new Map(this.#interfaces);
    for (const listed of changed) interfaces.set(listed.swIfIndex, listed);
    const hasAsked = await this.#read({
      interfaces,
      changed,
      appeared: [],
      vanished: [],
      reconfigured: [],
      summaries: this.#summaries,
      linuxLinksChanged: false,
    });
    // A collector's dump also covers other indexes, and VPP may have reused any of them.
    if (hasAsked && !(await this.#isAllAsIn(interfaces))) return false;
    if (!pending.settle()) return false;
    this.#interfaces = interfaces;
    return true;
  }

  describe(vppId: string): ReportBuilder {
    const report = (this.#report = new ReportBuilder(vppId, this.#interfaces, this.#report));
    return this.#collectors.every((collector) => collector.describe(report)) ? report : this.describe(vppId);
  }

  #differences(interfaces: Interfaces, { touched, deleted }: WorkBatch): Differences {
    const known = this.#interfaces;
    if (interfaces === known && touched.size === 0)
      return { appeared: [], changed: [], vanished: this.#dropped };
    const isKnown = (listed: VppInterface | undefined): boolean =>
      listed !== undefined &&
      isSameInterface(known.get(listed.swIfIndex), listed) &&
      !deleted.has(listed.swIfIndex);
    const listed = [...interfaces.values()];
    return {
      appeared: listed.filter((each) => !isKnown(each)),
      changed: listed.filter(
        (each) =>
          isKnown(each) && (touched.has(each.swIfIndex) || !isAsListed(known.get(each.swIfIndex), each)),
      ),
      vanished: [...this.#dropped, ...[...known.keys()].filter((index) => !isKnown(interfaces.get(index)))],
    };
  }

  /**
   * Dumps the touched interfaces and their sub-interfaces, whose link state follows the parent's without an event.
   * Returns undefined if anything but their state has changed.
   */
  async #newStates(touched: ReadonlySet<number>): Promise<VppInterface[] | undefined> {
    const affected = [...this.#interfaces.values()].filter(
      ({ swIfIndex, sub }) => touched.has(swIfIndex) || (sub !== undefined && touched.has(sub.parentIndex)),
    );
    const areKnown = [...touched].every((swIfIndex) => this.#interfaces.has(swIfIndex));
    if (!areKnown || affected.length > MAX_PARTIAL_RESYNC_INTERFACES) return undefined;
    const changed: VppInterface[] = [];
    for (const known of affected) {
      const listed = await this.#lister.one(known.swIfIndex);
      if (!listed || !differsOnlyInState(known, listed)) return undefined;
      changed.push(listed);
    }
    return changed;
  }

  async #isAllAsIn(interfaces: Interfaces): Promise<boolean> {
    const all = await this.#lister.all();
    return (
      all.size === interfaces.size &&
      [...all.values()].every((listed) => isAsListed(interfaces.get(listed.swIfIndex), listed))
    );
  }

  /** Returns whether any collector asked VPP anything. */
  async #read(resync: Resync): Promise<boolean> {
    const sentBefore = this.#sent;
    for (const collector of this.#collectors) await collector.read(resync);
    return this.#sent > sentBefore;
  }

  /** Where it saves stops, sends the commands in one message with the summary. Otherwise each waits for a turn. */
  async #showJoined(commands: readonly string[]): Promise<Shown> {
    if (!this.#joinsCommands || this.#commandsLeak || commands.length === 0) return new Map();
    const shown = await showJoined(this.#client, [SUMMARY_COMMAND, ...commands]);
    this.#joinsCommands = shown !== undefined;
    return shown ?? new Map();
  }

  async #summarise(interfaces: Interfaces, shown: Shown): Promise<Resync['summaries']> {
    const text = shown.get(SUMMARY_COMMAND) ?? (await this.#client.show(SUMMARY_COMMAND));
    if (text === undefined) {
      const obstacle = this.#client.catalog.obstacleTo('cli_inband') ?? `VPP refused "${SUMMARY_COMMAND}"`;
      this.#summaryFault = `${obstacle}, so changes of address are found slowly`;
      return new Map();
    }
    this.#summaryFault = undefined;
    if (this.#summarised?.text !== text || this.#summarised.interfaces !== interfaces)
      this.#summarised = { text, interfaces, summaries: splitSummary(text, interfaces.values()) };
    return this.#summarised.summaries;
  }
}
