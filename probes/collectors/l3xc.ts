import {
  ANY_INDEX,
  type CollectorInstance,
  crossConnect,
  Multimap,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import { asGateway, type Pair, pairsIn, parseL3xcs, SHOW_L3XC } from './l3xc-text.js';

/** For each this many entries, which VPP takes time to print, the command lets one turn pass. */
const ENTRIES_PER_TURN = 250;
/** Where commands leak too, nothing can be asked for free. The wait doubles from each change up to this many turns. */
const LONGEST_WAIT_TURNS = 15;

/**
 * `l3xc_dump` leaks VPP's heap for each entry that it sends, in every release. The cross-connects are therefore read
 * from `show l3xc`, and dumped only where that is unclear or the dump is expected to be empty.
 */
class L3CrossConnects implements CollectorInstance {
  readonly #vpp: VppReader;
  #pairs: readonly Pair[] = [];
  /** Undefined until VPP has been asked. */
  #entries: number | undefined;
  /** What the command showed when it was last so unclear that a dump followed. */
  #dumpedFor: string | undefined;
  #quietReadings = 0;
  #turnsToPass = 0;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  /** The way back may have been made just after the last reading. */
  get isPressing(): boolean {
    return this.#quietReadings === 0;
  }

  async read(resync: Resync): Promise<void> {
    if (resync.appeared.length + resync.vanished.length === 0) return;
    await this.#readAll(resync);
    this.#turnsToPass = 0;
  }

  refresh(resync: Resync): Promise<void> {
    return (this.#entries ?? 0) < ENTRIES_PER_TURN ? this.#readAll(resync) : this.recheck(resync);
  }

  /** A cross-connect raises no event, and no summary shows it. */
  async recheck(resync: Resync): Promise<void> {
    if (this.#turnsToPass-- <= 0) await this.#readAll(resync);
  }

  describe(report: ReportBuilder): void {
    const byEnds = Multimap.groupBy(this.#pairs, ([receive, transmit]) => `${receive} ${transmit}`);
    for (const [receive, transmit] of this.#pairs) {
      const gateways = [...byEnds.get(`${receive} ${transmit}`)].flatMap(([, , gateway]) => gateway ?? []);
      report.join(receive, transmit, (from, to) => {
        const edge = crossConnect('l3', from, to);
        return { ...edge, metadata: { ...edge.metadata, Gateways: gateways.sort() } };
      });
    }
  }

  async #readAll(resync: Resync): Promise<void> {
    const before = JSON.stringify(this.#pairs);
    const commandsLeak = this.#vpp.costs?.commandsLeak === true;
    await (commandsLeak && this.#entries === 0 ? this.#dump() : this.#show(resync));
    this.#quietReadings = JSON.stringify(this.#pairs) === before ? this.#quietReadings + 1 : 0;
    const entries = this.#entries ?? 0;
    const forLeak =
      commandsLeak && entries > 0 ? Math.min(2 ** this.#quietReadings - 1, LONGEST_WAIT_TURNS) : 0;
    this.#turnsToPass = Math.max(forLeak, this.isPressing ? 0 : Math.floor(entries / ENTRIES_PER_TURN));
  }

  async #show({ interfaces, appeared, vanished }: Resync): Promise<void> {
    const text = await this.#vpp.show(SHOW_L3XC);
    if (text === undefined) {
      if (this.#entries === 0 || appeared.length + vanished.length > 0) await this.#dump();
      return;
    }
    const shown = parseL3xcs(text);
    const pairs = pairsIn(shown, interfaces.values());
    const unclear = pairs ? undefined : JSON.stringify(shown);
    if (pairs) this.#pairs = pairs;
    else if (unclear !== this.#dumpedFor) await this.#dump();
    this.#dumpedFor = unclear;
    this.#entries = shown.length;
  }

  async #dump(): Promise<void> {
    const rows = (await this.#vpp.dump('l3xc_dump', { sw_if_index: ANY_INDEX })).map((row) =>
      row.struct('l3xc'),
    );
    this.#entries = rows.length;
    this.#pairs = rows.flatMap((row) =>
      row.structs('paths').map((path): Pair => {
        const gateway = path
          .struct('nh')
          .struct('address')
          .text(path.number('proto') === 0 ? 'ip4' : 'ip6');
        return [row.number('sw_if_index'), path.number('sw_if_index'), asGateway(gateway)];
      }),
    );
  }
}

export const l3xcCollector: VppCollector = {
  name: 'l3xc',
  requests: ['l3xc_dump'],
  commands: [SHOW_L3XC],
  isRare: true,
  start: (vpp) => new L3CrossConnects(vpp),
};
