import {
  ANY_INDEX,
  type CollectorInstance,
  type Fields,
  type Metadata,
  Multimap,
  type Neighbour,
  type PeriodicCheck,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import { adjacenciesIn, SHOW_DPO_MEMORY } from './fib-sizes.js';
import { periodicCheck } from './periodic-check.js';
import { FIRST_WITH_FORWARDING_STATE, forget, sortedByAddress } from './rows.js';

/** It shows both families in one message. */
const SUMMARY = 'show ip neighbors';
const MAX_NEIGHBOURS = 2000;
/** Each this many entries add a poll to the wait between two checks. */
const ENTRIES_PER_POLL = 100;
/** This is about an hour. */
const POLLS_WHILE_LARGE = 1000;
const POLLS_WHILE_ONLY_COUNTED = 100;
/** Past this many, besides those of the interfaces themselves, the neighbours are not even listed. */
const MAX_ADJACENCIES = 10_000;
/** An interface may have one for its subnet or tunnel and one for multicast, in each family. */
const ADJACENCIES_OF_AN_INTERFACE = 4;
const IS_STATIC = 1;

const isStatic = (row: Fields): boolean => (row.number('flags') & IS_STATIC) !== 0;

function listOf(rows: readonly Fields[]): readonly Neighbour[] | undefined {
  const all = rows.map((row) =>
    Object.freeze({ Address: row.text('ip_address'), MAC: row.text('mac_address') }),
  );
  return all.length > 0 ? Object.freeze(sortedByAddress(all, ({ Address }) => Address)) : undefined;
}

function metadataOf(rows: readonly Fields[]): Metadata {
  const LearnedNeighbours = listOf(rows.filter((row) => !isStatic(row)));
  return Object.freeze({
    StaticNeighbours: listOf(rows.filter(isStatic)),
    Evidence: LearnedNeighbours && Object.freeze({ LearnedNeighbours }),
  });
}

class Neighbours implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  readonly #vpp: VppReader;
  #byInterface = new Map<number, Metadata>();
  #summary: string | undefined;
  #entries = 0;
  #staticCount = 0;
  #interfaceCount = 0;
  /** VPP holds its workers while it prints the list, so that is asked for blindly only if it was short last time. */
  #countsFirst = true;
  #mayBeHuge = false;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    const command = (): string => (this.#countsFirst ? SHOW_DPO_MEMORY : SUMMARY);
    const run = (text: string): Promise<void> => (this.#countsFirst ? this.#count(text) : this.#check(text));
    this.checks = [periodicCheck({ command, run }, () => this.#period)];
  }

  get suspension(): string | undefined {
    if (this.#mayBeHuge)
      return 'this VPP has so many adjacencies that its neighbours may be too many to list';
    return this.#isLarge ? `this VPP has more than ${MAX_NEIGHBOURS} neighbours` : undefined;
  }

  get #period(): number {
    if (this.#mayBeHuge) return POLLS_WHILE_ONLY_COUNTED;
    return this.#isLarge ? POLLS_WHILE_LARGE : 3 + Math.floor(this.#entries / ENTRIES_PER_POLL);
  }

  get #isLarge(): boolean {
    return this.#entries > MAX_NEIGHBOURS;
  }

  read({ interfaces, vanished }: Resync): Promise<void> {
    this.#interfaceCount = interfaces.size;
    // An interface that comes back with its name and neighbours leaves the text as it was.
    if (vanished.some((swIfIndex) => this.#byInterface.has(swIfIndex))) this.#summary = undefined;
    forget(this.#byInterface, vanished);
    return Promise.resolve();
  }

  describe(report: ReportBuilder): void {
    if (this.suspension !== undefined) return;
    report.annotate(report.vppId, { StaticNeighbourCount: this.#staticCount });
    for (const [swIfIndex, metadata] of this.#byInterface) report.annotate(swIfIndex, metadata);
  }

  async #count(memory: string): Promise<void> {
    this.#mayBeHuge =
      adjacenciesIn(memory) > MAX_ADJACENCIES + ADJACENCIES_OF_AN_INTERFACE * this.#interfaceCount;
    if (this.#mayBeHuge) return;
    const text = await this.#vpp.show(SUMMARY);
    if (text === undefined) throw new Error(`VPP refused "${SUMMARY}"`);
    await this.#check(text);
  }

  async #check(text: string): Promise<void> {
    // The first column is an age, and the first line a heading.
    const summary = text.replace(/^ *\S+ +/gm, '');
    if (summary === this.#summary) return;
    this.#entries = Math.max(0, summary.split('\n').length - 2);
    this.#countsFirst = this.#isLarge;
    this.#summary = this.#isLarge ? undefined : summary;
    const rows = this.#isLarge ? [] : [...(await this.#dump(0)), ...(await this.#dump(1))];
    const groups = Multimap.groupBy(rows, (row) => row.number('sw_if_index'));
    const indexes = new Set(rows.map((row) => row.number('sw_if_index')));
    this.#byInterface = new Map([...indexes].map((index) => [index, metadataOf([...groups.get(index)])]));
    this.#staticCount = rows.filter(isStatic).length;
  }

  async #dump(af: number): Promise<Fields[]> {
    const rows = await this.#vpp.dump('ip_neighbor_dump', { sw_if_index: ANY_INDEX, af });
    return rows.slice(0, MAX_NEIGHBOURS).map((row) => row.struct('neighbor'));
  }
}

export const neighbourCollector: VppCollector = {
  name: 'neighbours',
  requests: ['ip_neighbor_dump'],
  commands: [SUMMARY, SHOW_DPO_MEMORY],
  firstRelease: FIRST_WITH_FORWARDING_STATE,
  start: (vpp) => new Neighbours(vpp),
};
