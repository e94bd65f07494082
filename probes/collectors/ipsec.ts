import {
  ANY_INDEX,
  type CollectorInstance,
  type Fields,
  isSurely,
  type Metadata,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppInterface,
  type VppReader,
} from '../plugin/index.js';
import { byInterface, forget } from './rows.js';

/** It names each protected tunnel's SPIs, and no key. */
const SUMMARY = 'show ipsec protect';
const [IS_TUNNEL, UDP_ENCAP] = [4, 16];
const NAT_TRAVERSAL_PORT = 4500;

interface Association {
  readonly spi: number;
  /** The UDP port that it sends to, if it wraps ESP in UDP. */
  readonly port: number | undefined;
  /** Its place in VPP's pool. 19.08 does not give it. */
  readonly index: number | undefined;
  /** An SA in tunnel mode has ends of its own. */
  readonly ends: Metadata | undefined;
}

/** VPP sends an SA's keys with it. Only this is kept. */
function readAssociation(row: Fields): [number, Association] {
  const entry = row.struct('entry');
  const isTunnel = (entry.number('flags') & IS_TUNNEL) !== 0;
  const ends = isTunnel
    ? { Source: entry.text('tunnel_src'), Destination: entry.text('tunnel_dst') }
    : undefined;
  const index = row.has('stat_index') ? row.number('stat_index') : undefined;
  const configured = entry.has('udp_dst_port') ? entry.number('udp_dst_port') : NAT_TRAVERSAL_PORT;
  const port = (entry.number('flags') & UDP_ENCAP) === 0 ? undefined : configured;
  return [entry.number('sad_id'), { spi: entry.number('spi'), port, index, ends }];
}

/** Where VPP names no device classes, a tunnel that carries IP gives itself away by having no MAC. */
function mayBeProtected(listed: VppInterface): boolean {
  if (listed.device === undefined) return listed.mac === undefined && listed.swIfIndex !== 0 && !listed.sub;
  return ['ipip', 'gre', 'ipsec'].some((type) => isSurely(type)(listed));
}

/** The IDs of a tunnel's SAs. */
interface Protection {
  readonly outbound: number;
  readonly inbound: readonly number[];
}

class Protections implements CollectorInstance {
  readonly #vpp: VppReader;
  #protections = new Map<number, Protection>();
  #associations = new Map<number, Association>();
  #summary: string | undefined;
  #isTurnOfAssociations = false;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  /** Both ends must show a change of keys within the hold-down of findings. */
  get isPressing(): boolean {
    return this.#protections.size > 0;
  }

  async read(resync: Resync): Promise<void> {
    forget(this.#protections, resync.vanished);
    if (resync.vanished.length > 0) this.#summary = undefined;
    if (![...resync.appeared, ...resync.changed].some(mayBeProtected)) return;
    this.#isTurnOfAssociations = false;
    await this.recheck(resync);
  }

  async recheck({ interfaces }: Resync): Promise<void> {
    if (![...interfaces.values()].some(mayBeProtected)) return;
    if (this.#vpp.costs?.commandsLeak === true) return this.#dumpByTurns();
    const summary = await this.#vpp.show(SUMMARY);
    if (summary !== undefined && summary === this.#summary) return;
    this.#summary = summary;
    await this.#readProtections();
    await this.#readAssociations();
  }

  async refresh({ interfaces }: Resync): Promise<void> {
    if (![...interfaces.values()].some(mayBeProtected)) return;
    await this.#readProtections();
    await this.#readAssociations();
  }

  describe(report: ReportBuilder): void {
    for (const [swIfIndex, protection] of this.#protections) {
      const outbound = this.#associations.get(protection.outbound);
      const InboundSPIs = protection.inbound.flatMap((id) => this.#associations.get(id)?.spi ?? []);
      const IPsec = {
        OutboundSPI: outbound?.spi,
        UdpPort: outbound?.port,
        InboundSPIs: InboundSPIs.sort((a, b) => a - b),
      };
      const listed = report.interfaces.get(swIfIndex);
      const hasNoEnds = listed !== undefined && isSurely('ipsec')(listed);
      // These show that an SA was replaced, perhaps for the sake of its key, though its SPI is the same.
      const SAs = [protection.outbound, ...protection.inbound].map((ID) => ({
        ID,
        Index: this.#associations.get(ID)?.index,
      }));
      report.annotate(swIfIndex, { Tunnel: { ...(hasNoEnds && outbound?.ends), IPsec }, Evidence: { SAs } });
    }
  }

  /** An SA may be replaced under its ID, which only its own dump shows. One that shows a change is followed by the other. */
  async #dumpByTurns(): Promise<void> {
    const isForAssociations = this.#isTurnOfAssociations && this.#protections.size > 0;
    this.#isTurnOfAssociations = !isForAssociations;
    if (isForAssociations && !(await this.#readAssociations())) return;
    if (await this.#readProtections()) await this.#readAssociations();
  }

  /** Returns whether they have changed. */
  async #readProtections(): Promise<boolean> {
    const before = JSON.stringify([...this.#protections]);
    const rows = await this.#vpp.dump('ipsec_tunnel_protect_dump', { sw_if_index: ANY_INDEX });
    this.#protections = byInterface(
      rows.map((row) => row.struct('tun')),
      (tunnel) => ({ outbound: tunnel.number('sa_out'), inbound: tunnel.numbers('sa_in') }),
    );
    return JSON.stringify([...this.#protections]) !== before;
  }

  /** Returns whether they have changed. */
  async #readAssociations(): Promise<boolean> {
    const before = JSON.stringify([...this.#associations]);
    const rows =
      this.#protections.size > 0 ? await this.#vpp.dump('ipsec_sa_dump', { sa_id: ANY_INDEX }) : [];
    this.#associations = new Map(rows.map(readAssociation));
    return JSON.stringify([...this.#associations]) !== before;
  }
}

export const ipsecCollector: VppCollector = {
  name: 'ipsec',
  requests: ['ipsec_tunnel_protect_dump', 'ipsec_sa_dump'],
  commands: [SUMMARY],
  isRare: true,
  start: (vpp) => new Protections(vpp),
};
