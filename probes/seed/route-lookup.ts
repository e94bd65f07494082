import type { Route } from '../../graph/paths/agent-rpc.js';
import type { VppClient } from '../vpp/api/client.js';
import type { Fields } from '../vpp/codec/fields.js';
import { ANY_INDEX } from '../vpp/codec/layout.js';
import { type FibPath, readPath } from '../vpp/fib-path.js';
import type { InterfaceIndex } from '../vpp/interface-index.js';

const MAX_RECURSION = 4;
/** One question looks up at most this many entries, however many recursive paths its route has. */
const MAX_ENTRIES = 12;

const bitsOf = (address: string): number => (address.includes(':') ? 128 : 32);
const hostPrefixOf = (address: string): string => `${address}/${bitsOf(address)}`;

/** What `show ip fib` tells of one entry, and the API does not. */
interface Shown {
  /** The first line of each path, in the API's order. */
  readonly paths: readonly string[];
  /** True for a neighbour's entry that was copied from the table of its interface. */
  readonly isImported: boolean;
  readonly drops: boolean;
  readonly looksUp: boolean;
}

function shownIn(text: string | undefined): Shown | undefined {
  const [sources = '', forwarding] = text?.split(' forwarding:') ?? [];
  if (forwarding === undefined) return undefined;
  return {
    paths: sources.match(/^ +path:\[\d+\] .*/gm) ?? [],
    isImported: /^ +(\S+) refs:/m.exec(sources)?.[1] === 'attached_export',
    drops: /^ +\[0\] \[@\d+\]: (\S+)/m.exec(forwarding)?.[1] === 'dpo-drop',
    looksUp: forwarding.includes(' lookup in '),
  };
}

interface PathState {
  readonly prefix: string;
  readonly address: string;
  readonly depth: number;
  readonly isResolved: boolean;
  /** True if it is unresolved, and demands a host route or an attached route to its next hop. */
  readonly isConstrained: boolean;
}

/** One path of an entry, and where it leads. */
interface Followed {
  readonly path: FibPath;
  readonly isResolved: boolean;
  readonly route: Route;
}

/** VPP forwards by the most preferred of the resolved paths. If none is resolved, all are given, to show the cause. */
function inUse(all: readonly Followed[]): Route[] {
  const resolved = all.filter(({ isResolved }) => isResolved);
  const usable = resolved.length > 0 ? resolved : all;
  const best = Math.min(...usable.map(({ path }) => path.Preference ?? 0));
  return usable.filter(({ path }) => (path.Preference ?? 0) === best).map(({ route }) => route);
}

function waysOf({ ifIndex, gateway, others = [] }: Route): NonNullable<Route['others']> {
  return [{ ifIndex, gateway }, ...others];
}

function merge(prefix: string, all: readonly Followed[]): Route {
  const routes = inUse(all);
  const [first = { action: 'other' }, second] = routes;
  if (routes.every(({ action }) => action === 'drop') && routes.length > 0) return { prefix, ...first };
  // A route that only looks up another table is named by the route that it finds there.
  const isLookup = all.length === 1 && all[0]?.path.Action === 'lookup' && first.prefix !== undefined;
  const name = isLookup ? {} : { prefix, ...(first.action !== 'local' && { table: undefined }) };
  if (first.action !== 'forward') return second ? { action: 'other', prefix } : { ...first, ...name };
  const [, ...others] = routes.flatMap((route) => (route.action === 'forward' ? waysOf(route) : []));
  const ways = routes.reduce((sum, route) => sum + (route.ways ?? 1), 0);
  const reversePath = all.flatMap(({ path, route }) =>
    path.Action === 'forward' ? (route.reversePath ?? []) : [],
  );
  return { ...first, ...name, ways, others, reversePath };
}

/** Sends one look-up for each level of recursion, and never dumps the FIB. */
class Lookup {
  readonly #client: VppClient;
  readonly #interfaces: InterfaceIndex;
  #entriesLeft = MAX_ENTRIES;

  constructor(client: VppClient, interfaces: InterfaceIndex) {
    this.#client = client;
    this.#interfaces = interfaces;
  }

  /** `length` is less than the address's own to look past a neighbour's entry. */
  async route(table: number, address: string, depth = 0, length = bitsOf(address)): Promise<Route> {
    if (depth > MAX_RECURSION || this.#entriesLeft-- <= 0) return { action: 'other' };
    const values = { table_id: table, exact: 0, prefix: `${address}/${length}` };
    const entry = (await this.#client.call('ip_route_lookup', values)).struct('route');
    const [prefix, fields] = [entry.text('prefix'), entry.structs('paths')];
    const isOfHost = prefix === hostPrefixOf(address);
    // VPP uses a neighbour's own entry only while a route attaches its address to that interface.
    if (isOfHost && entry.number('stats_index') === ANY_INDEX)
      return this.route(table, address, depth, length - 1);
    const command = `show ${address.includes(':') ? 'ip6' : 'ip'} fib table ${table} ${prefix}`;
    const shown = this.#isPlain(fields) ? undefined : shownIn(await this.#client.show(command));
    if (isOfHost && shown?.isImported === true) return this.route(table, address, depth, length - 1);
    if (fields.length > 1 && !shown) return { action: 'other', prefix };
    const all: Followed[] = [];
    for (const [place, each] of fields.entries()) {
      const [path, flags] = [readPath(each), shown?.paths[place]];
      const isResolved = flags?.includes('oper-flags:resolved') ?? true;
      const isConstrained = !isResolved && /resolve-(host|attached)/.test(flags ?? '');
      const state = { prefix, address, depth, isResolved, isConstrained };
      const route =
        path.Action === 'local'
          ? { action: path.Action, ifIndex: each.number('sw_if_index') }
          : await this.#follow(path, state, fields.length > 1 ? undefined : shown);
      all.push({ path, isResolved, route });
    }
    return merge(prefix, all);
  }

  /** True if the API tells all that the entry does. An interface with no MAC may need a next hop, as WireGuard's does. */
  #isPlain([only, another]: readonly Fields[]): boolean {
    if (!only || another) return false;
    const { Action, swIfIndex, Gateway } = readPath(only);
    if (swIfIndex === undefined) return Action !== 'forward' && Action !== 'lookup';
    return Gateway !== undefined || this.#interfaces.byIndex(swIfIndex)?.mac !== undefined;
  }

  /** `shown` is given only for an entry that has no other path. */
  async #follow(
    { Action, swIfIndex, Gateway, Table: table = 0 }: FibPath,
    { prefix, address, depth, isResolved, isConstrained }: PathState,
    shown: Shown | undefined,
  ): Promise<Route> {
    if (Action === 'drop') return { action: 'drop', isMissing: prefix.endsWith('/0') };
    if (Action === 'other') return { action: 'other' };
    if (swIfIndex !== undefined) {
      if (Gateway === undefined && isResolved && shown?.drops === true)
        return { action: 'drop', ifIndex: swIfIndex, reversePath: [swIfIndex] };
      const gateway = Gateway === address && prefix === hostPrefixOf(address) ? undefined : Gateway;
      return { action: 'forward', ifIndex: swIfIndex, gateway, reversePath: [swIfIndex] };
    }
    // The API gives what it has no path type for as a look-up in table 0. In 22.02 that includes the CLI's `via drop`.
    if (Gateway === undefined && shown && !shown.looksUp) return { action: shown.drops ? 'drop' : 'other' };
    const inner = await this.route(table, Gateway ?? address, depth + 1);
    if (Gateway === undefined) return { ...inner, table: inner.table ?? table };
    if (inner.action === 'drop') return { action: 'drop', gateway: Gateway, table };
    if (isConstrained) return { action: 'drop', gateway: Gateway, table, isConstrained };
    // VPP gives a recursive next hop a route of its own, which need not show how that hop is reached.
    if (inner.action !== 'forward') return { action: 'other' };
    const others = inner.others?.map((way) => ({ ...way, gateway: way.gateway ?? Gateway }));
    return { ...inner, gateway: inner.gateway ?? Gateway, others };
  }
}

export function lookUpRoute(
  client: VppClient,
  interfaces: InterfaceIndex,
  table: number,
  address: string,
): Promise<Route> {
  return new Lookup(client, interfaces).route(table, address);
}
