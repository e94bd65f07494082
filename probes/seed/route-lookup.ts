import type { Route } from '../../graph/paths/agent-rpc.js';
import type { VppClient } from '../vpp/api/client.js';
import type { Fields } from '../vpp/codec/fields.js';
import { ANY_INDEX } from '../vpp/codec/layout.js';
import { type FibPath, readPath } from '../vpp/fib-path.js';
import { readInterface } from '../vpp/interfaces.js';

const MAX_RECURSION = 4;

const bitsOf = (address: string): number => (address.includes(':') ? 128 : 32);
const hostPrefixOf = (address: string): string => `${address}/${bitsOf(address)}`;

/** VPP forwards by the most preferred of the paths whose interface is up. If none is, all are given, to show the cause. */
async function usablePaths(paths: readonly FibPath[], client: VppClient): Promise<FibPath[]> {
  const rows = paths.length > 1 ? await client.dump('sw_interface_dump', { sw_if_index: ANY_INDEX }) : [];
  const down = rows.map(readInterface).filter(({ adminUp, linkUp }) => !adminUp || !linkUp);
  const working = paths.filter((path) => !down.some(({ swIfIndex }) => swIfIndex === path.swIfIndex));
  const usable = working.length > 0 ? working : paths;
  const best = Math.min(...usable.map(({ Preference = 0 }) => Preference));
  return usable.filter(({ Preference = 0 }) => Preference === best);
}

/** Returns what `show ip fib` says that one entry really does, which the API does not always tell. */
async function forwardingOf(client: VppClient, table: number, prefix: string): Promise<string | undefined> {
  const text = await client.show(`show ${prefix.includes(':') ? 'ip6' : 'ip'} fib table ${table} ${prefix}`);
  return text?.split(' forwarding:')[1];
}

/** A neighbour has an entry of its own, which VPP uses only while a route attaches its address to that interface. */
async function entryFor(client: VppClient, table: number, address: string): Promise<Fields> {
  const lookUp = async (length: number): Promise<Fields> =>
    (
      await client.call('ip_route_lookup', { table_id: table, exact: 0, prefix: `${address}/${length}` })
    ).struct('route');
  const entry = await lookUp(bitsOf(address));
  const isUnused =
    entry.number('stats_index') === ANY_INDEX && entry.text('prefix') === hostPrefixOf(address);
  return isUnused ? lookUp(bitsOf(address) - 1) : entry;
}

/** Sends one look-up for each level of recursion, and never dumps the FIB. */
export async function lookUpRoute(
  client: VppClient,
  table: number,
  address: string,
  depth = 0,
): Promise<Route> {
  const route = await entryFor(client, table, address);
  const prefix = route.text('prefix');
  const paths = route.structs('paths');
  const [path, ...equals] = await usablePaths(paths.map(readPath), client);
  if (!path) return { action: 'other', prefix };
  const isPlain = ({ swIfIndex }: FibPath): boolean => swIfIndex !== undefined;
  const wayOf = ({ swIfIndex, Gateway }: FibPath): Pick<Route, 'ifIndex' | 'gateway'> => ({
    ifIndex: swIfIndex,
    gateway: Gateway === address && prefix === hostPrefixOf(address) ? undefined : Gateway,
  });
  const [{ Action: action, Gateway: gateway, Table: next = 0 }, ways] = [path, 1 + equals.length];
  if (isPlain(path))
    return { action: 'forward', prefix, ...wayOf(path), ways, others: equals.filter(isPlain).map(wayOf) };
  if (action === 'drop')
    return ways > 1 ? { action: 'other', prefix } : { action, prefix, isMissing: prefix.endsWith('/0') };
  if (action === 'local') return { action, prefix, ifIndex: paths[0]?.number('sw_if_index') };
  if (action === 'other' || depth >= MAX_RECURSION) return { action: 'other', prefix };
  // The API gives what it has no path type for as a look-up in table 0. In 22.02 that includes the CLI's `via drop`.
  const forwarding =
    gateway === undefined && next === 0 ? await forwardingOf(client, table, prefix) : undefined;
  if (forwarding !== undefined && !forwarding.includes(' lookup in '))
    return { action: forwarding.includes('dpo-drop') && ways === 1 ? 'drop' : 'other', prefix };
  const inner = await lookUpRoute(client, next, gateway ?? address, depth + 1);
  if (inner.action === 'drop' && ways === 1)
    return gateway === undefined
      ? { table: next, ...inner }
      : { action: 'drop', prefix, gateway, table: next };
  // VPP gives a recursive next hop a route of its own, which need not show how that hop is reached.
  if ((gateway !== undefined || ways > 1) && inner.action !== 'forward') return { action: 'other', prefix };
  const others = inner.others?.map((way) => ({ ...way, gateway: way.gateway ?? gateway }));
  return { ...inner, prefix, gateway: inner.gateway ?? gateway, ways: ways * (inner.ways ?? 1), others };
}
