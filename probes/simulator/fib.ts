import { ANY_INDEX, type Values } from '../vpp/codec/layout.js';
import type { StaticRoute, VppState } from './state.js';

export const PATH_TYPE = { normal: 0, local: 1, drop: 2 };
const SOURCE = { interface: 4, cli: 9, adjacency: 15, defaultRoute: 20, nat: 23 };
const BUILT_IN = {
  4: ['0.0.0.0/0', '0.0.0.0/32', '224.0.0.0/4', '240.0.0.0/4', '255.255.255.255/32'],
  6: ['::/0', 'fe80::/10'],
};

export interface SimulatedTable {
  readonly id: number;
  readonly family: 4 | 6;
  readonly name: string;
}

export interface FibEntry {
  readonly prefix: string;
  readonly src: number;
  readonly paths: readonly Values[];
}

const familyOf = (address: string): 4 | 6 => (address.includes(':') ? 6 : 4);
const hostOf = (address: string): string =>
  `${address.replace(/\/.*/, '')}/${familyOf(address) === 4 ? 32 : 128}`;

export function fibPath(swIfIndex: number, type: number, gateway?: string): Values {
  const isIpv6 = gateway?.includes(':') === true;
  const nh = gateway === undefined ? undefined : { address: { [isIpv6 ? 'ip6' : 'ip4']: gateway } };
  return { sw_if_index: swIfIndex, type, weight: 1, proto: Number(isIpv6), nh };
}

export function pathOf(
  { through, gateway }: Pick<StaticRoute, 'through' | 'gateway'>,
  state: VppState,
): Values {
  return typeof through === 'string'
    ? fibPath(state.get(through).swIfIndex, PATH_TYPE.normal, gateway)
    : { ...fibPath(ANY_INDEX, PATH_TYPE.normal), table_id: through.table };
}

export function tablesOf({ interfaces, routes }: VppState): SimulatedTable[] {
  return ([4, 6] as const).flatMap((family) => {
    const routed = routes.filter(({ prefix }) => familyOf(prefix) === family).map(({ table = 0 }) => table);
    const bound = family === 4 ? interfaces.map(({ vrf }) => vrf) : [];
    return [...new Set([0, ...bound, ...routed])].map((id) => ({
      id,
      family,
      name: `ipv${family}-VRF:${id}`,
    }));
  });
}

/** An IPv4 subnet has entries for its first and last address too, which here are copies of the interface's own. */
function entriesOfAddress(prefix: string, swIfIndex: number): FibEntry[] {
  const hosts = familyOf(prefix) === 4 ? 3 : 1;
  const own = { prefix: hostOf(prefix), src: SOURCE.interface, paths: [fibPath(swIfIndex, PATH_TYPE.local)] };
  const subnet = { prefix, src: SOURCE.interface, paths: [fibPath(swIfIndex, PATH_TYPE.normal)] };
  return prefix === own.prefix ? [own] : [subnet, ...Array.from({ length: hosts }, () => own)];
}

export function entriesOf(
  state: VppState,
  { id, family }: Pick<SimulatedTable, 'id' | 'family'>,
): FibEntry[] {
  const configured = new Map<string, Values[]>();
  for (const route of state.routes.filter(({ table = 0 }) => table === id))
    configured.set(route.prefix, [...(configured.get(route.prefix) ?? []), pathOf(route, state)]);
  const members = state.interfaces.filter(({ vrf, adminUp }) => (family === 4 ? vrf : 0) === id && adminUp);
  const outside = members.find(({ natRoles = [] }) => natRoles.some((role) => role !== 'inside'));
  const own = [
    ...BUILT_IN[family].map((prefix) => ({
      prefix,
      src: SOURCE.defaultRoute,
      paths: [fibPath(ANY_INDEX, PATH_TYPE.drop)],
    })),
    ...members.flatMap(({ addresses, swIfIndex }) =>
      addresses.flatMap((prefix) => entriesOfAddress(prefix, swIfIndex)),
    ),
    ...members.flatMap(({ neighbours, learnedNeighbours, swIfIndex }) =>
      Object.keys({ ...neighbours, ...learnedNeighbours }).map((address) => ({
        prefix: hostOf(address),
        src: SOURCE.adjacency,
        paths: [fibPath(swIfIndex, PATH_TYPE.normal, address)],
      })),
    ),
    ...(outside ? (state.nat?.Pool ?? []) : []).map(({ Address }) => ({
      prefix: hostOf(Address),
      src: SOURCE.nat,
      paths: [fibPath(outside?.swIfIndex ?? 0, PATH_TYPE.local)],
    })),
  ];
  return [
    ...own.filter(({ prefix }) => !configured.has(prefix)),
    ...Array.from(configured, ([prefix, paths]) => ({ prefix, src: SOURCE.cli, paths })),
  ].filter(({ prefix }) => familyOf(prefix) === family);
}
