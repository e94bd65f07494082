import type { Metadata } from '../../../graph/model.js';
import type { Fields } from '../api/fields.js';
import { ANY_INDEX } from '../api/layout.js';
import type { Collection, Look, VppCollector, VppReader } from '../collector.js';
import type { Draft } from '../draft.js';
import { isSurely, type VppInterface } from '../interfaces.js';
import { forget } from './rows.js';

/** It names each protected tunnel's SPIs, and no key. */
const SUMMARY = 'show ipsec protect';
const IS_TUNNEL = 4;

interface Association {
  readonly spi: number;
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
  return [entry.number('sad_id'), { spi: entry.number('spi'), ends }];
}

/** Where VPP names no device classes, a tunnel that carries IP gives itself away by having no MAC. */
function mayBeProtected(listed: VppInterface): boolean {
  if (listed.device === undefined) return listed.mac === undefined && listed.swIfIndex !== 0 && !listed.sub;
  return ['ipip', 'gre', 'ipsec'].some((type) => isSurely(type)(listed));
}

class Protections implements Collection {
  readonly #vpp: VppReader;
  #known = new Map<number, { readonly IPsec: Metadata; readonly ends: Metadata | undefined }>();
  #summary: string | undefined;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  /** Both ends must show a change of keys within the hold-down of findings. */
  get isPressing(): boolean {
    return this.#known.size > 0;
  }

  async read(look: Look): Promise<void> {
    forget(this.#known, look.vanished);
    if (look.vanished.length > 0) this.#summary = undefined;
    if ([...look.appeared, ...look.changed].some(mayBeProtected)) await this.recheck(look);
  }

  async recheck({ interfaces }: Look): Promise<void> {
    if (![...interfaces.values()].some(mayBeProtected)) return;
    const summary = await this.#vpp.show(SUMMARY);
    if (summary !== undefined && summary === this.#summary) return;
    this.#summary = summary;
    const rows = await this.#vpp.dump('ipsec_tunnel_protect_dump', { sw_if_index: ANY_INDEX });
    const associations = new Map(
      rows.length > 0
        ? (await this.#vpp.dump('ipsec_sa_dump', { sa_id: ANY_INDEX })).map(readAssociation)
        : [],
    );
    this.#known = new Map(
      rows.map((row) => {
        const tunnel = row.struct('tun');
        const outbound = associations.get(tunnel.number('sa_out'));
        const InboundSPIs = tunnel.numbers('sa_in').flatMap((id) => associations.get(id)?.spi ?? []);
        const IPsec = { OutboundSPI: outbound?.spi, InboundSPIs: InboundSPIs.sort((a, b) => a - b) };
        return [tunnel.number('sw_if_index'), { IPsec, ends: outbound?.ends }];
      }),
    );
  }

  describe(draft: Draft): void {
    for (const [swIfIndex, { IPsec, ends }] of this.#known) {
      const listed = draft.interfaces.get(swIfIndex);
      const hasNoEnds = listed !== undefined && isSurely('ipsec')(listed);
      draft.annotate(swIfIndex, { Tunnel: { ...(hasNoEnds && ends), IPsec } });
    }
  }
}

export const ipsecCollector: VppCollector = {
  name: 'ipsec',
  requests: ['ipsec_tunnel_protect_dump', 'ipsec_sa_dump'],
  commands: [SUMMARY],
  isRare: true,
  start: (vpp) => new Protections(vpp),
};
