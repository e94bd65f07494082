import { splitSummary, SUMMARY_COMMAND } from './address-summary.js';
import { ANY_INDEX } from './api/layout.js';
import type { VppClient } from './api/client.js';
import { declaredRequests, type Look, type VppCollector } from './collector.js';
import { Draft } from './draft.js';
import { readInterface, type VppInterface } from './interfaces.js';
import type { Prompts } from './prompts.js';
import { type CollectorWorld, RunningCollector, show } from './running-collector.js';
import { STOPS_PER_POLL, stopsWorkers } from './worker-stops.js';

type Interfaces = ReadonlyMap<number, VppInterface>;

/** VPP gives most new interfaces a random MAC, which shows a reused index even when its event is late. */
function isSameInterface(a: VppInterface | undefined, b: VppInterface): boolean {
  return a?.name === b.name && a.device === b.device && a.mac === b.mac;
}

function isIdle({ appeared, changed, vanished, reconfigured, linuxLinksChanged }: Look): boolean {
  return appeared.length + changed.length + vanished.length + reconfigured.length === 0 && !linuxLinksChanged;
}

/** Leaves out those that went, or were replaced, while they were being read: their details may be another's. */
function stillStanding(interfaces: Interfaces, listedAgain: Interfaces, prompts: Prompts): Interfaces {
  return new Map(
    [...interfaces].filter(([swIfIndex, { name, device }]) => {
      const again = listedAgain.get(swIfIndex);
      return again?.name === name && again.device === device && !prompts.wasDeleted(swIfIndex);
    }),
  );
}

/** What is known of a VPP through one connection, brought up to date with as few messages as it can. */
export class Survey {
  readonly #client: VppClient;
  readonly #version: string;
  readonly #collectors: readonly RunningCollector[];
  readonly #recheckQueue: Set<RunningCollector>;
  #interfaces: Interfaces = new Map();
  #summaries: ReadonlyMap<number, string> = new Map();
  #dropped: number[] = [];
  #summaryFault: string | undefined;
  #wasPressed = false;

  constructor(world: CollectorWorld, version: string, collectors: readonly VppCollector[]) {
    this.#client = world.client;
    this.#version = version;
    this.#collectors = collectors.map((collector) => new RunningCollector(collector, world));
    this.#recheckQueue = new Set(this.#collectors);
  }

  /** Each with the reason. */
  get disabledCollectors(): [string, string][] {
    return [
      ...this.#collectors.map(({ collector, complaint }) => [collector.name, complaint] as const),
      ['address-changes', this.#summaryFault] as const,
    ].flatMap(([name, reason]) => (reason === undefined ? [] : [[name, reason]]));
  }

  /** Returns the interfaces that went while they were being read. */
  async look(prompts: Prompts): Promise<VppInterface[]> {
    const stopsBefore = this.#stopsSent();
    const { touched, deleted, isPoll, linuxLinksChanged } = prompts.take();
    const [known, interfaces] = [this.#interfaces, await this.#list()];
    const isKnown = (listed: VppInterface): boolean =>
      isSameInterface(known.get(listed.swIfIndex), listed) && !deleted.has(listed.swIfIndex);
    const listed = [...interfaces.values()];
    const [appeared, kept] = [listed.filter((each) => !isKnown(each)), listed.filter(isKnown)];
    const keptIndexes = new Set(kept.map(({ swIfIndex }) => swIfIndex));
    const summaries = isPoll || appeared.length > 0 ? await this.#summarise(listed) : this.#summaries;
    const look: Look = {
      interfaces,
      appeared,
      changed: kept.filter(
        (each) =>
          touched.has(each.swIfIndex) || JSON.stringify(known.get(each.swIfIndex)) !== JSON.stringify(each),
      ),
      vanished: [...this.#dropped, ...[...known.keys()].filter((swIfIndex) => !keptIndexes.has(swIfIndex))],
      reconfigured: kept.filter(
        ({ swIfIndex }) => summaries.get(swIfIndex) !== this.#summaries.get(swIfIndex),
      ),
      summaries,
      linuxLinksChanged,
    };
    const sentBefore = this.#sent(() => true);
    if (!isIdle(look)) for (const collector of this.#collectors) await collector.read(look);
    const askedAboutChanges = this.#sent(() => true) > sentBefore;
    if (isPoll) await this.#recheck(look, (isIdle(look) ? stopsBefore : this.#stopsSent()) + STOPS_PER_POLL);
    const listedAgain = askedAboutChanges || linuxLinksChanged ? await this.#list() : interfaces;
    const confirmed = stillStanding(interfaces, listedAgain, prompts);
    const dropped = listed.filter(({ swIfIndex }) => !confirmed.has(swIfIndex));
    if (dropped.length > 0) prompts.lookAgain();
    this.#dropped = dropped.map(({ swIfIndex }) => swIfIndex);
    this.#interfaces = confirmed;
    this.#summaries = summaries;
    return dropped;
  }

  describe(vppId: string): Draft {
    const draft = new Draft(vppId, this.#interfaces);
    return this.#collectors.every((collector) => collector.describe(draft)) ? draft : this.describe(vppId);
  }

  async #list(): Promise<Interfaces> {
    const rows = await this.#client.dump('sw_interface_dump', { sw_if_index: ANY_INDEX });
    return new Map(rows.map(readInterface).map((listed) => [listed.swIfIndex, listed]));
  }

  async #summarise(listed: readonly VppInterface[]): Promise<Map<number, string>> {
    const text = await show(this.#client, SUMMARY_COMMAND);
    const obstacle = this.#client.catalog.obstacleTo('cli_inband') ?? `VPP refused "${SUMMARY_COMMAND}"`;
    this.#summaryFault =
      text === undefined ? `${obstacle}, so changes of address are found slowly` : undefined;
    return text === undefined ? new Map() : splitSummary(text, listed);
  }

  /** Collectors take turns until the count of worker-stopping messages reaches `stopsLimit`. */
  async #recheck(look: Look, stopsLimit: number): Promise<void> {
    const waiting = new Set(this.#recheckQueue);
    for (let running = this.#nextOf(waiting); running; running = this.#nextOf(waiting)) {
      waiting.delete(running);
      const stops = this.#stopsSent();
      if (stops >= stopsLimit && this.#canStopWorkers(running.collector)) continue;
      await running.recheck(look);
      if (this.#stopsSent() === stops) continue;
      this.#wasPressed = running.isPressing;
      this.#recheckQueue.delete(running);
      this.#recheckQueue.add(running);
    }
  }

  #nextOf(waiting: ReadonlySet<RunningCollector>): RunningCollector | undefined {
    const all = [...waiting];
    return all.find(({ isPressing }) => isPressing !== this.#wasPressed) ?? all[0];
  }

  #canStopWorkers(collector: VppCollector): boolean {
    return (
      collector.commands !== undefined ||
      declaredRequests(collector).some((request) => stopsWorkers(request, this.#version))
    );
  }

  #stopsSent(): number {
    return this.#sent((request) => stopsWorkers(request, this.#version));
  }

  #sent(counts: (request: string) => boolean): number {
    return [...this.#client.sent].reduce((sum, [request, count]) => sum + (counts(request) ? count : 0), 0);
  }
}
