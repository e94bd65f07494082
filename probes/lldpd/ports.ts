import { listedNeighbours, type Lldp, MAX_LLDP_NEIGHBOURS } from '../../graph/model/lldp.js';
import { Multimap } from '../../graph/util/multimap.js';
import type { Entry } from './output.js';

interface Heard {
  readonly entries: readonly Entry[];
  readonly at: number;
  /** True once `lldpd` no longer lists them. */
  readonly isLost: boolean;
}

/** What one `lldpd` has said of its ports. Neighbours age out by their TTL even if it stops answering. */
export class LldpdPorts {
  #own: readonly Entry[] = [];
  #heard = new Map<string, Heard>();

  observe(own: readonly Entry[], neighbours: readonly Entry[], now: number): void {
    const byLink = Multimap.groupBy(neighbours, ({ link }) => link);
    this.#own = own;
    this.#heard = new Map(
      own.flatMap(({ link }): [string, Heard][] => {
        const [entries, before] = [
          [...byLink.get(link)].slice(0, MAX_LLDP_NEIGHBOURS + 1),
          this.#heard.get(link),
        ];
        if (entries.length > 0) return [[link, { entries, at: now, isLost: false }]];
        return before ? [[link, { ...before, isLost: true }]] : [];
      }),
    );
  }

  describe(now: number): [link: string, LLDP: Lldp][] {
    return this.#own.map(({ link, speaker: { ChassisID, PortID } }) => {
      const { entries = [], at = now, isLost = false } = this.#heard.get(link) ?? {};
      const listed = listedNeighbours(
        entries.flatMap(({ speaker, ttlMs }) => (now - at < ttlMs ? speaker : [])),
      );
      const LostNeighbours = listed.Neighbours.length > 0 ? listed.Neighbours : undefined;
      return [link, { ChassisID, PortID, ...(isLost ? { Neighbours: [], LostNeighbours } : listed) }];
    });
  }
}
