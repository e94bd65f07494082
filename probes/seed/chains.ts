import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import type { Payload, Step } from '../../graph/paths/chain-rpc.js';
import type { VppClient } from '../vpp/api/client.js';
import type { InterfaceIndex } from '../vpp/interface-index.js';
import {
  type Dpo,
  dpoIn,
  downPortIn,
  dropReasonIn,
  gatewayIn,
  labelNamed,
  segmentListOf,
} from '../vpp/chain-text.js';
import { SegmentRouting } from './segment-routing.js';

// Answers what one route or one local label does to a packet. Each asks VPP for that entry alone.

/** A reply has at most this many chains. A path follows fewer. */
const MAX_CHAINS = 8;
/** The place of the MTU for MPLS among an interface's MTUs. The first stands in for any that is 0. */
const MPLS_MTU = 3;

const PAYLOADS: Readonly<Record<string, Payload>> = {
  ipv4: 'ip4',
  ip4: 'ip4',
  ipv6: 'ip6',
  ip6: 'ip6',
  mpls: 'mpls',
};

const ADJACENCY = /^(?:arp-(\w+): via (\S+) (.+)|(\w+) (?:\[features\] )?via (\S+) (.+?): mtu:(\d+).*)$/;

const other = ({ text }: Dpo): Step => ({ action: 'other', reason: text.slice(0, 60) });

/** Lists the ways through a tree, without its load-balances. The buckets of one way repeat it. */
function branchesOf(dpo: Dpo): Dpo[][] {
  const isBalance = dpo.text.startsWith('dpo-load-balance');
  // A tunnel that is stacked on the route to its far end has an outer packet, which has a walk of its own.
  const goesOn =
    isBalance || /^mpls-(label|disposition)/.test(dpo.text) || dpo.details.includes('stacked-on:');
  const rests = goesOn ? dpo.children.flatMap(branchesOf) : [];
  const branches = rests.length === 0 ? [[dpo]] : isBalance ? rests : rests.map((rest) => [dpo, ...rest]);
  const keyOf = (branch: Dpo[]): string =>
    branch.map(({ text }) => text.replace(/@\d+\]|:\[\d+\]:/, '')).join();
  return [...new Map(branches.map((branch) => [keyOf(branch), branch])).values()];
}

function pushOf(dpo: Dpo): Step {
  const labels = Array.from(dpo.text.matchAll(/\[([\w-]+):(\d+):\d+:n?eos\]/g), ([, name = '', ttl]) => ({
    value: labelNamed(name),
    ttl: Number(ttl),
  }));
  return labels.length === 0 || labels.some(({ value }) => Number.isNaN(value))
    ? other(dpo)
    : { action: 'push', labels, isUniform: dpo.text.includes('uniform') };
}

class ChainReader {
  readonly #client: VppClient;
  readonly #interfaces: InterfaceIndex;
  readonly #segmentRouting: SegmentRouting;

  constructor(client: VppClient, interfaces: InterfaceIndex) {
    this.#client = client;
    this.#interfaces = interfaces;
    this.#segmentRouting = new SegmentRouting(client);
  }

  /** `entry` is the text of one FIB entry, in the table `table`. */
  async read(entry: string | undefined, table: number): Promise<{ chains: Step[][]; ways: number }> {
    const [sources = '', forwarding = ''] = entry?.split(' forwarding:') ?? [];
    const root = dpoIn(forwarding);
    const branches = root ? branchesOf(root) : [];
    const chains: Step[][] = [];
    for (const branch of branches.slice(0, MAX_CHAINS)) {
      const chain: Step[] = [];
      for (const dpo of branch) chain.push(await this.#stepOf(dpo, sources, table));
      chains.push(chain);
    }
    return { chains, ways: branches.length };
  }

  async #stepOf(dpo: Dpo, sources: string, table: number): Promise<Step> {
    const { text, edge } = dpo;
    if (text.startsWith('dpo-drop'))
      return { action: 'drop', reason: dropReasonIn(sources), port: downPortIn(sources) };
    if (text.startsWith('dpo-receive')) return { action: 'local' };
    if (text.startsWith('mpls-label[')) return pushOf(dpo);
    if (text.startsWith('SR: localsid_index:'))
      return this.#segmentRouting.sid(edge, table, /^(\S+)\/\d+ fib:/m.exec(sources)?.[1] ?? '');
    const list = segmentListOf(dpo);
    if (list) return this.#segmentRouting.policy(list);
    const exposed = PAYLOADS[/^mpls-disposition:.*[ [](ip[46]),/.exec(text)?.[1] ?? ''];
    if (exposed) return { action: 'expose', payload: exposed, isUniform: text.includes('uniform') };
    return this.#receiveOf(text) ?? (await this.#lookUpOf(text)) ?? (await this.#sendOf(text)) ?? other(dpo);
  }

  #receiveOf(text: string): Step | undefined {
    const [, name = '', protocol = ''] = /^(.+)-rx-dpo: (\w+)$/.exec(text) ?? [];
    const [ifIndex, payload] = [this.#interfaces.byName(name)?.swIfIndex, PAYLOADS[protocol]];
    return ifIndex === undefined || !payload ? undefined : { action: 'receive', payload, ifIndex };
  }

  /** VPP prints a table's name, which has its ID unless somebody has chosen another. */
  async #lookUpOf(text: string): Promise<Step | undefined> {
    const name = /^dst-address,unicast lookup in (.+)/.exec(text)?.[1];
    if (name === undefined) return undefined;
    const [, own, protocol, id] = /^(?:interface's (\w+) table|(ipv[46]|MPLS)-VRF:(\d+))$/.exec(name) ?? [];
    const payload = PAYLOADS[(own ?? protocol ?? '').toLowerCase()];
    if (payload) return { action: 'lookup', payload, table: id === undefined ? undefined : Number(id) >>> 0 };
    const rows = this.#client.can('ip_table_dump') ? await this.#client.dump('ip_table_dump') : [];
    const named = rows.map((row) => row.struct('table')).filter((row) => row.text('name') === name);
    const [first] = named;
    if (!first || named.some((row) => row.number('table_id') !== first.number('table_id'))) return undefined;
    // The two families of one VRF often share their name.
    const family = named.length > 1 ? undefined : first.flag('is_ip6') ? 'ip6' : 'ip4';
    return { action: 'lookup', payload: family, table: first.number('table_id') };
  }

  async #sendOf(text: string): Promise<Step | undefined> {
    const [link = '', gateway = '', name = '', shown] = ADJACENCY.exec(text)?.slice(1).filter(Boolean) ?? [];
    const [payload, ifIndex] = [PAYLOADS[link], this.#interfaces.byName(name)?.swIfIndex];
    if (!payload || ifIndex === undefined) return undefined;
    const mtu =
      payload !== 'mpls' ? undefined : shown === undefined ? await this.#mtuOf(ifIndex) : Number(shown);
    return { action: 'send', payload, ifIndex, gateway: gatewayIn(gateway), mtu };
  }

  /** An adjacency shows its MTU only once its next hop is resolved. */
  async #mtuOf(sw_if_index: number): Promise<number | undefined> {
    const rows = await this.#client.dump('sw_interface_dump', { sw_if_index });
    const mtus = rows.find((row) => row.number('sw_if_index') === sw_if_index)?.numbers('mtu') ?? [];
    return [mtus[MPLS_MTU], mtus[0]].find(Boolean);
  }
}

const REFUSED: Reply = { kind: 'unknown', reason: 'VPP does not show the entry' };

export async function chainsOfRoute(
  client: VppClient,
  interfaces: InterfaceIndex,
  { table, prefix }: Extract<Question, { kind: 'chains' }>,
): Promise<Reply> {
  const text = await client.show(`show ${prefix.includes(':') ? 'ip6' : 'ip'} fib table ${table} ${prefix}`);
  if (text === undefined) return REFUSED;
  return { kind: 'chains', ...(await new ChainReader(client, interfaces).read(text, table)) };
}

export async function chainsOfLabel(
  client: VppClient,
  interfaces: InterfaceIndex,
  { table, label, isBottom }: Extract<Question, { kind: 'label' }>,
): Promise<Reply> {
  const text = await client.show(`show mpls fib table ${table} ${label}`);
  if (text?.includes('fib_index:') !== true) return REFUSED;
  const entries = text.split(/^(?=\S+:n?eos\/\d+ fib:)/m).slice(1);
  const entry = entries.find((each) => /^\S+:eos\//.test(each) === isBottom);
  const read = await new ChainReader(client, interfaces).read(entry, table);
  if (entry !== undefined && read.ways === 0)
    return { kind: 'chains', chains: [[{ action: 'drop', reason: 'it is unresolved' }]], ways: 1 };
  return { kind: 'chains', ...read, hasOtherBit: entries.some((each) => each !== entry) };
}
