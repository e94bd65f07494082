import type { Metadata } from '../../graph/index.js';
import type { Network } from './network.js';

type Routes = Record<string, Metadata | Metadata[]>;

export const table = (Family: 4 | 6, routes: Routes = {}, more: Metadata = {}) => ({
  Table: 0,
  Family,
  Routes: Object.entries(routes).map(([Prefix, paths]) => ({ Prefix, Paths: [paths].flat() })),
  ...more,
});

/** Two routers on one memif, each with a loopback in a subnet of its own. The arguments are the VPPs' metadata. */
export function routers(net: Network, ofFirst: Metadata, ofSecond: Metadata) {
  return [ofFirst, ofSecond].map((metadata, side) => {
    const [vpp, n] = [net.a.vpp(`r${side + 1}`), side + 1];
    Object.assign(vpp.own, { FIB: [table(4), table(6)], ...metadata });
    vpp.memif(side === 0 ? 'master' : 'slave', 0, {
      IPV4: [`10.0.0.${n}/24`],
      IPV6: [`fd00::${n}/64`],
      MTU: 1500,
    });
    vpp.link('loop0', 'loopback', { IPV4: [`10.${n}.0.1/24`] });
    return vpp;
  });
}
