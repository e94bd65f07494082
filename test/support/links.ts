import type { Metadata } from '../../graph/index.js';
import type { Place } from './network.js';

/** `teids` are the one that it accepts and the one that it sends. By default it is routed. */
export const gtpu = (
  vpp: Place,
  instance: number,
  source: string,
  destination: string,
  [TEID, RemoteTEID]: [number, number],
  settings: Metadata = {},
  metadata: Metadata = { Unnumbered: 'uplink' },
) =>
  vpp.tunnel(
    'gtpu',
    `gtpu_tunnel${instance}`,
    source,
    destination,
    { TEID, RemoteTEID, DecapNext: 'ip4', ...settings },
    metadata,
  );

export const wireguard = (
  vpp: Place,
  PublicKey: string,
  address: string,
  ...peers: [key: string, endpoint?: string, port?: number, allowed?: string][]
) =>
  vpp.tunnel(
    'wireguard',
    'wg0',
    address,
    undefined,
    {
      PublicKey,
      SourcePort: 51820,
      Peers: peers.map(([PublicKey, Endpoint, Port = 51820, allowed = '10.9.0.0/24']) => ({
        PublicKey,
        Endpoint,
        Port: Endpoint && Port,
        AllowedIPs: [allowed],
      })),
    },
    { IPV4: [`10.9.0.${address.split('.')[3]}/24`] },
  );

export const kernelTunnel = (
  netns: Place,
  kind: string,
  Tunnel: Metadata | undefined,
  metadata: Metadata = {},
  name = kind,
) => netns.link(name, kind, { MAC: undefined, Tunnel, ...metadata });

export const vhostUser = (
  vpp: Place,
  role: 'server' | 'client',
  { socket = 's', hasFile = true, SocketError, ...state }: Metadata = {},
) =>
  vpp.link('VirtualEthernet0/0/0', 'vhost-user', {
    VPP: { SocketFilename: '/run/vm.sock', Server: role === 'server', SocketError },
    Evidence: state.State && { SocketKeys: [`directory ${socket}`, ...(hasFile ? [`file ${socket}`] : [])] },
    ...state,
  });

/** Its Linux link is x0, with the index 70. */
export const afXdp = (
  vpp: Place,
  netns: Place,
  { isLost, HasProgram = true, State = 'UP', AdminState = 'UP', ...queues }: Metadata = {},
) =>
  vpp.link('x0/0', 'af_xdp', {
    State,
    AdminState,
    VPP: { HostIfName: 'x0', RxQueues: 1, HostRxQueues: 1, ...queues },
    Evidence: { Netns: netns.id, ...(isLost ? { LinkLost: true } : { LinkIndex: 70, HasProgram }) },
  });
