import { type Answer, each } from './answer.js';

/** An SA's ID is its SPI here. */
const associations: Answer = (_request, state) =>
  state.interfaces
    .flatMap(({ protection }) => (protection ? [protection.outbound, ...protection.inbound] : []))
    .map((spi, stat_index) => ({
      stat_index,
      entry: { sad_id: spi, spi, crypto_key: { length: 16, data: Buffer.from('a simulated key!') } },
    }));

const tunnels = (kind: 'ipip' | 'gre'): Answer =>
  each(
    ({ device, swIfIndex }) =>
      device.kind === kind && {
        tunnel: { sw_if_index: swIfIndex, src: device.source, dst: device.destination },
      },
  );

export const TUNNEL_ANSWERS: Readonly<Record<string, Answer>> = {
  ipip_tunnel_dump: tunnels('ipip'),
  gre_tunnel_dump: tunnels('gre'),
  gre_tunnel_v2_dump: tunnels('gre'),
  ipsec_sa_dump: associations,
  ipsec_tunnel_protect_dump: each(
    ({ protection, swIfIndex }) =>
      protection !== undefined && {
        tun: {
          sw_if_index: swIfIndex,
          sa_out: protection.outbound,
          n_sa_in: protection.inbound.length,
          sa_in: protection.inbound,
        },
      },
  ),
  wireguard_interface_dump: each(
    ({ device, swIfIndex }) =>
      device.kind === 'wireguard' && {
        interface: {
          sw_if_index: swIfIndex,
          public_key: Buffer.from(device.publicKey, 'base64'),
          port: device.port,
          src_ip: device.source,
        },
      },
  ),
  wireguard_peers_dump: (_request, state) =>
    state.interfaces.flatMap(({ peers, swIfIndex }) =>
      peers.map(({ publicKey, endpoint, port, allowed }) => ({
        peer: {
          public_key: Buffer.from(publicKey, 'base64'),
          endpoint,
          port,
          sw_if_index: swIfIndex,
          n_allowed_ips: allowed.length,
          allowed_ips: allowed,
        },
      })),
    ),
};
