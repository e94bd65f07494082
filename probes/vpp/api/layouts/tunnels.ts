import {
  address,
  array,
  bool,
  bytes,
  details,
  type FieldType,
  type Layout,
  type LayoutTable,
  prefix,
  request,
  struct,
  u16,
  u32,
  u64,
  u8,
  wideAddress,
} from '../../codec/layout.js';
import { BY_INTERFACE, EMPTY_REQUEST } from './core.js';

const ends = (of: FieldType): Layout => ({ src: of, dst: of });
const tunnel = (fields: Layout): Layout => details({ tunnel: struct(fields) });

const ipip = (of: FieldType, rest: Layout): Layout =>
  tunnel({ instance: u32, ...ends(of), sw_if_index: u32, table_id: u32, ...rest });

const greIndexes = { instance: u32, outer_table_id: u32, sw_if_index: u32 };
const gre = { type: u8, mode: u8, flags: u8, session_id: u16, ...greIndexes, ...ends(address) };
const keyedGre = { '65521177': tunnel({ ...gre, key: u32 }) };

const protection = (nextHop: Layout): Layout =>
  details({
    tun: struct({ sw_if_index: u32, ...nextHop, sa_out: u32, n_sa_in: u8, sa_in: array(u32, 'n_sa_in') }),
  });

const secret = struct({ length: u8, data: bytes(128) });

const association = (of: FieldType, ports: Layout, last: Layout): Layout =>
  details({
    entry: struct({
      sad_id: u32,
      spi: u32,
      protocol: u32,
      crypto_algorithm: u32,
      crypto_key: secret,
      integrity_algorithm: u32,
      integrity_key: secret,
      flags: u32,
      tunnel_src: of,
      tunnel_dst: of,
      tx_table_id: u32,
      salt: u32,
      ...ports,
    }),
    sw_if_index: u32,
    salt: u32,
    seq_outbound: u64,
    last_seq_inbound: u64,
    replay_window: u64,
    ...last,
  });

const wireguardInterface = (publicKey: Layout): Layout =>
  details({
    interface: struct({
      user_instance: u32,
      sw_if_index: u32,
      private_key: bytes(32),
      ...publicKey,
      port: u16,
      src_ip: address,
    }),
  });

const wireguardPeer = (index: Layout): Layout =>
  details({
    peer: struct({
      ...index,
      public_key: bytes(32),
      port: u16,
      persistent_keepalive: u16,
      table_id: u32,
      endpoint: address,
      sw_if_index: u32,
      flags: u8,
      n_allowed_ips: u8,
      allowed_ips: array(prefix(address), 'n_allowed_ips'),
    }),
  });

export const TUNNEL_LAYOUTS: LayoutTable = {
  ipip_tunnel_dump: BY_INTERFACE,
  ipip_tunnel_details: {
    '3e06a87c': ipip(wideAddress, { tc_tos: u8 }),
    '7f7b5b85': ipip(wideAddress, { flags: u8, dscp: u8 }),
    '53236d75 d31cb34e': ipip(address, { flags: u8, mode: u8, dscp: u8 }),
  },
  gre_tunnel_dump: BY_INTERFACE,
  gre_tunnel_details: {
    '1c6696b1': tunnel({
      client_index: u32,
      context: u32,
      session_id: u16,
      type: u32,
      instance: u32,
      outer_fib_id: u32,
      sw_if_index: u32,
      ...ends(wideAddress),
    }),
    '066f8369': tunnel({ type: u8, mode: u8, session_id: u16, ...greIndexes, ...ends(wideAddress) }),
    '003bfbf1 24435433': tunnel(gre),
  },
  gre_tunnel_dump_v2: BY_INTERFACE,
  gre_tunnel_details_v2: keyedGre,
  gre_tunnel_v2_dump: BY_INTERFACE,
  gre_tunnel_v2_details: keyedGre,
  ipsec_tunnel_protect_dump: BY_INTERFACE,
  ipsec_tunnel_protect_details: {
    '7520eefe': protection({}),
    'ac6c823b 21663a50': protection({ nh: address }),
  },
  ipsec_sa_dump: { '2076c2f4': request({ sa_id: u32 }) },
  ipsec_sa_details: {
    '9c8d829a': association(wideAddress, {}, { total_data_size: u64 }),
    'b30c7f41 345d14a7': association(address, { udp_src_port: u16, udp_dst_port: u16 }, { stat_index: u32 }),
  },
  wireguard_interface_dump: { '2c954158': request({ show_private_key: bool, sw_if_index: u32 }) },
  wireguard_interface_details: {
    '9f514a59': wireguardInterface({}),
    '0dd4865d': wireguardInterface({ public_key: bytes(32) }),
  },
  wireguard_peers_dump: { ...EMPTY_REQUEST, '3b74607a': request({ peer_index: u32 }) },
  wireguard_peers_details: {
    '2097f740 29269d0e': wireguardPeer({}),
    '6a9f6bc3': wireguardPeer({ peer_index: u32 }),
  },
};
