import type { Metadata } from '../../graph/index.js';
import type { Network, Place } from './network.js';

export const mac = (n: number) => `02:00:00:00:00:${n.toString(16).padStart(2, '0')}`;

/** The IDs under which port number `n` speaks LLDP. */
export const ids = (n: number) => ({ ChassisID: mac(n), PortID: `p${n}` });

export const TOR = { ChassisID: mac(200), PortID: 'Ethernet5', SysName: 'tor1.example.net' };

/** The metadata of port number `n`, which hears these ports or other neighbours. */
export const speaking = (n: number, ...heard: (number | Metadata)[]): Metadata => ({
  MAC: mac(n),
  LLDP: { ...ids(n), Neighbours: heard.map((each) => (typeof each === 'number' ? ids(each) : each)) },
});

/** A physical port of VPP's, called `pN`. */
export const port = (vpp: Place, n: number, metadata: Metadata = {}) =>
  vpp.link(`p${n}`, 'interface', { MAC: mac(n), ...metadata });

/** Declares a cable, on those of its hosts that the network has. */
export function declare({ places }: Network, ...ends: [string, string]) {
  for (const [near, far] of [ends, ends.toReversed()].map((pair) => pair.map((end) => end.split(':')))) {
    const host = places.find(({ own }) => own.Type === 'host' && own.Name === near![0]);
    const cable = { Port: near![1], FarSite: 'default', FarHost: far![0], FarPort: far![1] };
    if (host) host.own.DeclaredCables = [...((host.own.DeclaredCables as Metadata[]) ?? []), cable];
  }
}

const lacpPort = (system: number, Port: number) => ({ System: mac(system), Key: 1, Port, State: ['active'] });

/** The state of port number `n` in the LACP system `system`. Its partner is a system and a port. */
export const lacp = (
  n: number,
  system: number,
  partner?: [number, number],
  IsInUse = !!partner,
): Metadata => ({
  LACP: { IsInUse, Actor: lacpPort(system, n), Partner: partner && lacpPort(...partner) },
});

export function bond(vpp: Place, Mode: string, members: string[], metadata: Metadata = {}, name = 'bond0') {
  const id = vpp.link(name, 'bond', { VPP: { Mode }, ...metadata });
  for (const member of members) vpp.join('bond', id, member);
  return id;
}

/**
 * Two cables, p1 to p3 and p2 to p4, join the LACP bonds of fwd-a and fwd-b, which have 10.1.0.1 and 10.1.0.2. Only the
 * ports in `far` are members of the second.
 */
export function lacpPair({ fwdA, fwdB }: Network, far = [3, 4], { hasLldp = true } = {}) {
  const said = (n: number, other: number) => (hasLldp ? speaking(n, other) : {});
  const state = far.length === 0 ? { State: 'DOWN' } : {};
  const near = [1, 2].map((n) => {
    const { LACP } = lacp(n, 100, far.includes(n + 2) ? [101, n + 2] : undefined);
    const LastPartner = far.includes(n + 2) ? undefined : mac(101);
    return port(fwdA, n, { ...said(n, n + 2), LACP: { ...(LACP as Metadata), LastPartner } });
  });
  const members = [3, 4].flatMap((n) => {
    const id = port(fwdB, n, { ...said(n, n - 2), ...(far.includes(n) && lacp(n, 101, [100, n - 2])) });
    return far.includes(n) ? id : [];
  });
  return [
    bond(fwdA, 'lacp', near, { MAC: mac(100), IPV4: ['10.1.0.1/24'], ...state }),
    bond(fwdB, 'lacp', members, { MAC: mac(101), IPV4: ['10.1.0.2/24'], ...state }),
  ] as const;
}
