import type { Route } from '../../graph/paths/agent-rpc.js';
import { reachOf } from '../../graph/util/addresses.js';
import type { VppClient } from '../vpp/api/client.js';
import type { Fields } from '../vpp/codec/fields.js';
import { ANY_INDEX } from '../vpp/codec/layout.js';

const PATH_ACTIONS = new Map<number, Route['action']>([
  [0, 'forward'],
  [1, 'local'],
  [2, 'drop'],
  [5, 'drop'],
  [6, 'drop'],
]);
const NEXT_HOP_FIELDS = ['ip4', 'ip6'];
const MAX_RECURSION = 4;

function gatewayOf(path: Fields): string | undefined {
  const field = NEXT_HOP_FIELDS[path.number('proto')];
  const address = field === undefined ? undefined : path.struct('nh').struct('address').text(field);
  return address !== undefined && reachOf(address) !== 'none' ? address : undefined;
}

/** Sends one look-up for each level of recursion, and never dumps the FIB. */
export async function lookUpRoute(
  client: VppClient,
  table: number,
  address: string,
  depth = 0,
): Promise<Route> {
  const host = `${address}/${address.includes(':') ? 128 : 32}`;
  const route = (await client.call('ip_route_lookup', { table_id: table, exact: 0, prefix: host })).struct(
    'route',
  );
  const [prefix, paths] = [route.text('prefix'), route.structs('paths')];
  const best = Math.min(...paths.map((each) => each.number('preference')));
  const [path, ...equals] = paths.filter((each) => each.number('preference') === best);
  if (!path) return { action: 'other', prefix };
  const action = PATH_ACTIONS.get(path.number('type')) ?? 'other';
  if (action !== 'forward') return { action, prefix };
  if (path.number('n_labels') > 0 || depth >= MAX_RECURSION) return { action: 'other', prefix };
  const [ifIndex, gateway, ways] = [path.number('sw_if_index'), gatewayOf(path), 1 + equals.length];
  if (ifIndex !== ANY_INDEX)
    return { action, prefix, ifIndex, gateway: gateway === address ? undefined : gateway, ways };
  const inner = await lookUpRoute(client, path.number('table_id'), gateway ?? address, depth + 1);
  // VPP gives a recursive next hop a route of its own, which need not show how that hop is reached.
  if (gateway !== undefined && inner.action !== 'forward') return { action: 'other', prefix };
  return { ...inner, prefix, gateway: inner.gateway ?? gateway, ways: ways * (inner.ways ?? 1) };
}
