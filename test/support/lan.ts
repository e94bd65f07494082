import type { Metadata } from '../../graph/index.js';
import type { Network, Place } from './network.js';

export const VIRTUAL = { Address: '10.1.0.254', MAC: '00:00:5e:00:01:01' };

export const macOf = (n: number) =>
  `02:00:00:00:${[n >> 8, n & 255].map((byte) => byte.toString(16).padStart(2, '0')).join(':')}`;

export const entryFor = (n: number, Address = `10.1.0.${n}`) => ({ Address, MAC: macOf(n) });

/** The metadata of a port that has learned these neighbours. */
export const hears = (...entries: (number | Metadata)[]) => ({
  Evidence: { LearnedNeighbours: entries.map((each) => (typeof each === 'number' ? entryFor(each) : each)) },
});

/** A host `hN` whose VPP `rN` has the port `lan`, with the address 10.1.0.N and no far end. */
export function router(net: Network, n: number, metadata: Metadata = {}) {
  const host = net.host(`h${n}`);
  const vpp = host.vpp(`r${n}`);
  const lan = vpp.link('lan', 'interface', { IPV4: [`10.1.0.${n}/24`], MAC: macOf(n), ...metadata });
  if (metadata.VRRP) vpp.own.VirtualRouterCount = 1;
  return { host, vpp, lan };
}

export function vlan(vpp: Place, parent: string, Vlans: number[], metadata: Metadata = {}) {
  const name = `lan.${Vlans.join('.')}`;
  const id = vpp.link(name, 'subinterface', {
    MAC: undefined,
    VPP: { Vlans, ExactMatch: true },
    ...metadata,
  });
  vpp.join('vlan', parent, id);
  return id;
}

export const vrrp = (State: string, more: Metadata = {}) => ({
  VRRP: [
    { ID: 1, State, Priority: 100, Addresses: [VIRTUAL.Address], MAC: VIRTUAL.MAC, Accept: false, ...more },
  ],
});

/** A router of the group fe80::1, on a LAN that has only IPv6. */
export const linkLocal = (state: string, lan: number, n: number) => ({
  IPV4: undefined,
  IPV6: [`2001:db8:${lan}::${n}/64`],
  ...vrrp(state, { Addresses: ['fe80::1'], MAC: '00:00:5e:00:02:01' }),
});
