import { hostId, type Metadata } from '../../../graph/index.js';
import type { Placed } from '../../support/graphs.js';

type Place = Omit<Placed, 'id' | 'metadata'>;

const vppEnd = (id: string, Type: string, metadata: Metadata, place: Place): Placed => ({
  id,
  metadata: { Type, Name: id, Driver: 'vpp', ...metadata },
  ...place,
});

export function memif(
  id: string,
  role: 'master' | 'slave',
  {
    keys,
    path = '/run/memif/a.sock',
    ID = 0,
    Mode = 'ethernet',
    up = true,
    cut = false,
    ...place
  }: Place & { keys?: string[]; path?: string; ID?: number; Mode?: string; up?: boolean; cut?: boolean } = {},
): Placed {
  const VPP = {
    ID,
    Mode,
    Master: role === 'master',
    SocketFilename: path,
    SocketFilenameCut: cut,
    LinkUpDown: up,
  };
  return vppEnd(id, 'memif', { VPP, Evidence: keys && { SocketKeys: keys } }, place);
}

export const tap = (id: string, VPP: Metadata, Evidence?: Metadata, place: Place = {}, type = 'tap') =>
  vppEnd(id, type, { VPP, Evidence }, place);

export const afPacket = (
  id: string,
  HostIfName: string,
  Netns?: string,
  place: Place = {},
  binding: Metadata = {},
) => vppEnd(id, 'af_packet', { VPP: { HostIfName }, Evidence: { Netns, ...binding } }, place);

/** Its ID is `netns/name`. */
export function linux(
  Type: string,
  netns: string,
  Name: string,
  { Evidence, ...metadata }: Metadata = {},
  place: Place = {},
): Placed {
  const evidence = { Netns: netns, NetnsName: netns, ...(Evidence as Metadata) };
  return {
    id: `${netns}/${Name}`,
    metadata: { Type, Name, IfIndex: 1, ...metadata, Evidence: evidence },
    ...place,
  };
}

export const veth = (
  netns: string,
  name: string,
  IfIndex: number,
  PeerNetns: string | undefined,
  PeerIfIndex: number,
  place: Place = {},
) => linux('veth', netns, name, { IfIndex, PeerIfIndex, Evidence: { PeerNetns } }, place);

export function vxlan(
  id: string,
  Source: string | undefined,
  Destination: string,
  place: Place = {},
  tunnel: Metadata = {},
  Evidence?: Metadata,
) {
  return vppEnd(
    id,
    'vxlan',
    {
      Tunnel: { VNI: 100, SourcePort: 4789, DestinationPort: 4789, Source, Destination, ...tunnel },
      Evidence,
    },
    place,
  );
}

export const hostWith = (host: string, Addresses: string[], site = 'default'): Placed => ({
  id: hostId(site, host),
  metadata: { Type: 'host', Name: host, Addresses },
  host,
  site,
});
