import type { Step } from '../../graph/paths/chain-rpc.js';
import { canonicalAddress } from '../../graph/util/addresses.js';
import { SHOW_SIDS, SID_DUMP } from '../collectors/local-sids.js';
import type { VppClient } from '../vpp/api/client.js';
import type { Fields } from '../vpp/codec/fields.js';
import { gatewayIn, type SegmentList } from '../vpp/chain-text.js';

/** `show sr policies` leaks a little for each segment list, so a VPP that has more is not asked again. */
const MAX_SEGMENT_LISTS = 500;
const DEFAULT_HOP_LIMIT = 64;

/** The behaviours by their numbers in VPP's API. */
const BEHAVIOURS: Readonly<Record<number, string>> = {
  1: 'End',
  2: 'End.X',
  3: 'End.T',
  5: 'End.DX2',
  6: 'End.DX6',
  7: 'End.DX4',
  8: 'End.DT6',
  9: 'End.DT4',
};

const withTooManyLists = new WeakSet<VppClient>();

function behaviourOf(row: Fields, behaviour: string): Partial<Extract<Step, { action: 'sid' }>> {
  const target = row.number('xconnect_iface_or_vrf_table');
  return {
    behaviour,
    hasPsp: row.flag('end_psp'),
    ...(/^End\.D?T/.test(behaviour) && { table: target }),
    ...(/^End\.D?X/.test(behaviour) && { ifIndex: target, gateway: gatewayIn(row.text('xconnect_nh_addr')) }),
  };
}

/** Reads what a forwarding chain does not show of an SRv6 policy or SID. It serves one question. */
export class SegmentRouting {
  readonly #client: VppClient;
  readonly #shown = new Map<string, string>();

  constructor(client: VppClient) {
    this.#client = client;
  }

  /** The dump of policies is not used, since VPP writes past the end of its reply for a list of over 16 segments. */
  async policy({ index, segments }: SegmentList): Promise<Step> {
    if (index >= MAX_SEGMENT_LISTS || withTooManyLists.has(this.#client))
      return {
        action: 'other',
        reason: `SRv6 policies are read only up to ${MAX_SEGMENT_LISTS} segment lists`,
      };
    const text = await this.#show('show sr policies');
    if (text.split('].- <').length - 1 > MAX_SEGMENT_LISTS) withTooManyLists.add(this.#client);
    const policy = text.split(/^(?=\[\d+\]\.-\s+BSID)/m).find((each) => each.includes(`\t[${index}].- <`));
    const field = (name: string): string | undefined => new RegExp(`${name}: (\\S+)`).exec(policy ?? '')?.[1];
    const [bsid, type] = [canonicalAddress(field('BSID') ?? ''), field('Type')];
    if (bsid === undefined) return { action: 'other', reason: 'its SRv6 policy has just changed' };
    if (type !== 'Default')
      return { action: 'other', reason: `the SRv6 policy ${bsid} is of type ${type ?? ''}` };
    // Older releases tell only the source that a new policy would get, and all tell only such a hop limit.
    const source = field('EncapSrcIP') ?? /= (\S+)/.exec(await this.#show('show sr encaps source addr'))?.[1];
    const ttl = /= (\d+)/.exec(await this.#show('show sr encaps hop-limit'))?.[1];
    return {
      action: 'policy',
      bsid,
      segments,
      isEncap: field('Behavior') === 'Encapsulation',
      table: Number(field('FIB table') ?? 0),
      source: canonicalAddress(source ?? '') ?? '::',
      ttl: Number(ttl ?? DEFAULT_HOP_LIMIT),
    };
  }

  /** The graph node that `edge` leads to tells whether the SID decapsulates. Only the dump tells more. */
  async sid(edge: number, table: number, address: string): Promise<Step> {
    const edges = (await this.#show('show vlib graph ip6-lookup')).matchAll(/(sr-localsid\S*) \[(\d+)/g);
    const node = [...edges].find((match) => Number(match[2]) === edge)?.[1];
    if (node !== 'sr-localsid' && node !== 'sr-localsid-d')
      return { action: 'other', reason: `it is a local SID of ${node ?? 'an unknown kind'}` };
    const rows = this.#client.can(SID_DUMP) ? await this.#client.dump(SID_DUMP) : [];
    const row = rows.find(
      (each) => each.text('addr') === canonicalAddress(address) && each.number('fib_table') === table,
    );
    const listed = row && behaviourOf(row, await this.#nameOf(row));
    return { ...listed, action: 'sid', decapsulates: node === 'sr-localsid-d' };
  }

  /** Older releases, 22.02 among them, dump every behaviour as 0. Their command names it. */
  async #nameOf(row: Fields): Promise<string> {
    const number = row.number('behavior');
    if (number !== 0) return BEHAVIOURS[number] ?? `behaviour ${number}`;
    const listed = (await this.#show(SHOW_SIDS)).matchAll(/Address:\s+([\da-f:.]+)\S*\s+Behavior:\s+(\S+)/g);
    const name = [...listed].find(([, address = '']) => canonicalAddress(address) === row.text('addr'))?.[2];
    return name === 'End' ? name : `End.${name ?? '?'}`;
  }

  async #show(command: string): Promise<string> {
    const text = this.#shown.get(command) ?? (await this.#client.show(command)) ?? '';
    this.#shown.set(command, text);
    return text;
  }
}
