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
import { periodicCheck } from './periodic-check.js';
import { FIRST_WITH_FORWARDING_STATE, forget, sortedByAddress } from './rows.js';

/** It shows both families in one message. */
const SUMMARY = 'show ip neighbors';
const MAX_NEIGHBOURS = 2000;
/** Each this many entries add a poll to the wait between two checks. */
const ENTRIES_PER_POLL = 100;
/** This is about an hour. */
const POLLS_WHILE_LARGE = 1000;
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

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    this.checks = [
      periodicCheck({ command: SUMMARY, run: (text) => this.#check(text) }, () =>
        this.#isLarge ? POLLS_WHILE_LARGE : 3 + Math.floor(this.#entries / ENTRIES_PER_POLL),
      ),
    ];
  }

  get suspension(): string | undefined {
    return this.#isLarge ? `this VPP has more than ${MAX_NEIGHBOURS} neighbours` : undefined;
  }

  get #isLarge(): boolean {
    return this.#entries > MAX_NEIGHBOURS;
  }

  read({ vanished }: Resync): Promise<void> {
    // An interface that comes back with its name and neighbours leaves the text as it was.
    if (vanished.some((swIfIndex) => this.#byInterface.has(swIfIndex))) this.#summary = undefined;
    forget(this.#byInterface, vanished);
    return Promise.resolve();
  }

  describe(report: ReportBuilder): void {
    if (this.#isLarge) return;
    report.annotate(report.vppId, { StaticNeighbourCount: this.#staticCount });
    for (const [swIfIndex, metadata] of this.#byInterface) report.annotate(swIfIndex, metadata);
  }

  async #check(text: string): Promise<void> {
    // The first column is an age, and the first line a heading.
    const summary = text.replace(/^ *\S+ +/gm, '');
    if (summary === this.#summary) return;
    this.#entries = Math.max(0, summary.split('\n').length - 2);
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
  commands: [SUMMARY],
  firstRelease: FIRST_WITH_FORWARDING_STATE,
  start: (vpp) => new Neighbours(vpp),
};
