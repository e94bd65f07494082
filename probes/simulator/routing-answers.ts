import { isInPrefixes } from '../../graph/util/addresses.js';
import { ANY_INDEX, type Values } from '../vpp/codec/layout.js';
import { type Answer, each } from './answer.js';
import { fibPath, PATH_TYPE, pathOf } from './fib.js';
import type { VppState } from './state.js';

function lengthOf(prefix: string): number {
  return Number(prefix.split('/')[1]);
}

/** An interface's own address, its subnets, the static routes, and last a default route that drops. */
function routesOf(state: VppState, table: number, host: string): [string, Values][] {
  const address = host.replace(/\/.*/, '');
  const connected = state.interfaces
    .filter(({ vrf, adminUp }) => vrf === table && adminUp)
    .flatMap(({ addresses, swIfIndex }) =>
      addresses.map((prefix): [string, Values] =>
        prefix.startsWith(`${address}/`)
          ? [host, fibPath(swIfIndex, PATH_TYPE.local)]
          : [prefix, fibPath(swIfIndex, PATH_TYPE.normal)],
      ),
    );
  const configured = state.routes
    .filter((route) => (route.table ?? 0) === table)
    .map((route): [string, Values] => [route.prefix, pathOf(route, state)]);
  const fallback: [string, Values] = [
    address.includes(':') ? '::/0' : '0.0.0.0/0',
    fibPath(ANY_INDEX, PATH_TYPE.drop),
  ];
  return [...connected, ...configured, fallback].filter(([prefix]) => isInPrefixes(address, [prefix]));
}

export const ROUTING_ANSWERS: Readonly<Record<string, Answer>> = {
  ip_route_lookup: (request, state) =>
    routesOf(state, request.number('table_id'), request.text('prefix'))
      .filter(([prefix]) => !request.flag('exact') || prefix === request.text('prefix'))
      .sort(([a], [b]) => lengthOf(b) - lengthOf(a))
      .slice(0, 1)
      .map(([prefix, path]) => ({ route: { prefix, n_paths: 1, paths: [path] } })),
  ip_unnumbered_dump: each(({ unnumbered }, state) => {
    const lender = state.find(unnumbered);
    return lender !== undefined && { ip_sw_if_index: lender.swIfIndex };
  }),
  l3xc_dump: each(({ l3xc, swIfIndex }, state) => {
    const transmit = state.find(l3xc);
    return (
      transmit !== undefined && {
        l3xc: { sw_if_index: swIfIndex, n_paths: 1, paths: [fibPath(transmit.swIfIndex, PATH_TYPE.normal)] },
      }
    );
  }),
  lcp_itf_pair_get: each(({ linuxCpTap, swIfIndex }, state, release) => {
    const tap = state.find(linuxCpTap);
    const sent = (index: number): number =>
      release === '22.02' ? Buffer.from(Uint32Array.of(index).buffer).readUInt32BE() : index;
    return tap !== undefined && { phy_sw_if_index: sent(swIfIndex), host_sw_if_index: sent(tap.swIfIndex) };
  }),
};
