export type Release = '19.08' | '22.02' | '26.06';

export interface Build {
  readonly version: string;
  /** Each as `name_crc`. */
  readonly messages: readonly string[];
  /** Those of the ACL plugin. */
  readonly aclMessages: readonly string[];
}

function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

const ALWAYS = words(`
  control_ping_51077d14 control_ping_reply_f6b0b8ca show_version_51077d14 show_version_reply_c919bde1
  show_threads_51077d14 cli_inband_f8377302 cli_inband_reply_05879051 sw_interface_dump_aa610c27
  want_interface_events_476f5a08 want_interface_events_reply_e8d4e804 sw_interface_get_table_reply_a6eb0109
  ip_table_dump_51077d14 memif_socket_filename_dump_51077d14 memif_dump_51077d14 af_packet_dump_51077d14
  l2_xconnect_dump_51077d14 sw_interface_bond_dump_51077d14
  ipip_tunnel_dump_f9e6675e gre_tunnel_dump_f9e6675e ipsec_tunnel_protect_dump_f9e6675e ipsec_sa_dump_2076c2f4
`);

const IN_1908 = words(`
  show_threads_reply_f5e0b66f sw_interface_details_52a9262e sw_interface_event_bf9938e4
  sw_interface_get_table_6b7bcd0a ip_address_dump_6b7bcd0a ip_address_details_7002eee7 ip_table_details_4d251961
  memif_socket_filename_details_e347e32f memif_details_4f5a3397 af_packet_details_057205fa
  l2_xconnect_details_722e2378 bridge_domain_dump_c25fdce6 bridge_domain_details_748c854a
  sw_interface_tap_v2_dump_51077d14 sw_interface_tap_v2_details_5ee87a5f
  vxlan_tunnel_dump_529cb13f vxlan_tunnel_details_ce38e127
  sw_interface_bond_details_a8ac5a5f sw_interface_slave_dump_529cb13f sw_interface_slave_details_d5c58e45
  ipip_tunnel_details_3e06a87c gre_tunnel_details_1c6696b1 ipsec_tunnel_protect_details_7520eefe ipsec_sa_details_9c8d829a
  ip_unnumbered_dump_529cb13f ip_unnumbered_details_ae694cf4 l3xc_dump_529cb13f l3xc_details_183b63a2
`);

const SINCE_2106 = words(`
  show_threads_reply_efd78e83 sw_interface_details_6c221fc7 sw_interface_event_2d3d95a7
  sw_interface_get_table_2d033de4 ip_address_dump_2d033de4 ip_address_details_ee29b797 ip_table_details_c79fca0f
  memif_socket_filename_details_7ff326f7 memif_details_da34feb9 af_packet_details_58c7c042
  l2_xconnect_details_472b6b67 bridge_domain_dump_74396a43 bridge_domain_details_0fa506fd
  sw_interface_tap_v2_dump_f9e6675e sw_interface_tap_v2_details_1e2b2a47
  vxlan_tunnel_dump_f9e6675e vxlan_tunnel_details_c3916cb1 vxlan_tunnel_v2_dump_f9e6675e vxlan_tunnel_v2_details_d3bdd4d9
  sw_interface_bond_details_bb7c929b sw_interface_slave_dump_f9e6675e sw_interface_slave_details_3c4a0e23
  sw_bond_interface_dump_f9e6675e sw_bond_interface_details_9428a69c
  sw_member_interface_dump_f9e6675e sw_member_interface_details_3c4a0e23
  ipip_tunnel_details_d31cb34e gre_tunnel_details_24435433 ipsec_tunnel_protect_details_21663a50 ipsec_sa_details_345d14a7
  ip_unnumbered_dump_f9e6675e ip_unnumbered_details_cc59bd42 l3xc_dump_f9e6675e l3xc_details_bc5bf852
  ip_route_lookup_710d6471 ip_route_lookup_reply_5d8febcb lcp_itf_pair_get_f75ba505 lcp_itf_pair_get_reply_53b48f5d
  wireguard_interface_dump_2c954158 wireguard_interface_details_0dd4865d wireguard_peers_dump_3b74607a
`);

const FORWARDING = words(`
  ip_route_v2_dump_d16f72e6 ip_route_v2_details_b09aa6c0 ip_neighbor_dump_d817a484 ip_neighbor_details_e29d79f0
  policer_dump_35f1ae0f policer_details_72d0e248
  abf_policy_dump_51077d14 abf_policy_details_b7487fa4 abf_itf_attach_dump_51077d14 abf_itf_attach_details_7819523e
  nat44_show_running_config_51077d14 nat44_show_running_config_reply_93d8e267
  nat44_address_dump_51077d14 nat44_address_details_0d1beac1 nat44_interface_dump_51077d14 nat44_interface_details_5d286289
  nat44_ed_output_interface_get_f75ba505 nat44_ed_output_interface_get_reply_53b48f5d
  nat44_ed_output_interface_details_0b45011c nat44_static_mapping_dump_51077d14 nat44_static_mapping_details_06cb40b2
  nat44_identity_mapping_dump_51077d14 nat44_identity_mapping_details_2a52a030
  nat44_lb_static_mapping_dump_51077d14 nat44_lb_static_mapping_details_ed5ce876
`);

const IN_2202 = words(`
  wireguard_peers_details_29269d0e lcp_itf_pair_details_5a95842f
  nat44_ei_show_running_config_51077d14 nat44_ei_show_running_config_reply_41b66a81
  nat44_ei_address_dump_51077d14 nat44_ei_address_details_318f1202
  nat44_ei_interface_dump_51077d14 nat44_ei_interface_details_f446e508
  nat44_ei_output_interface_get_f75ba505 nat44_ei_output_interface_get_reply_53b48f5d
  nat44_ei_output_interface_details_0b45011c nat44_ei_static_mapping_dump_51077d14 nat44_ei_static_mapping_details_6b51ca6e
  nat44_ei_identity_mapping_dump_51077d14 nat44_ei_identity_mapping_details_30d53e26
`);

const IN_2606 = words(`
  get_api_json_51077d14 get_api_json_reply_ea715b59 wireguard_peers_details_6a9f6bc3 lcp_itf_pair_details_8b5481af
  gre_tunnel_v2_dump_f9e6675e gre_tunnel_v2_details_65521177
`);

const ACL_IN_1908 = words(`
  acl_dump_ef34fea4 acl_details_f89d7a88 acl_interface_list_dump_529cb13f acl_interface_list_details_d5e80809
`);

const ACL_SINCE_2106 = words(`
  acl_dump_ef34fea4 acl_details_95babae0 acl_interface_list_dump_f9e6675e acl_interface_list_details_e695d256
`);

/** What a seed reads of a VPP of 26.06 that runs cnat and uRPF. */
export const CNAT_MESSAGES = words(`
  cnat_translation_dump_51077d14 cnat_translation_details_1a5140b7
  cnat_snat_addresses_dump_51077d14 cnat_snat_addresses_details_09ae6b38
  ip_punt_redirect_v2_dump_d817a484 ip_punt_redirect_v2_details_7ba42e1d
  urpf_interface_dump_f9e6675e urpf_interface_details_f94b5374
`);

/** What a seed reads of a VPP of 26.06 that runs LLDP, LACP and VRRP. */
export const ROUTER_MESSAGES = words(`
  sw_interface_set_lldp_57afbcd4 sw_interface_lacp_dump_51077d14 sw_interface_lacp_details_d9a83d2f
  vrrp_vr_dump_f9e6675e vrrp_vr_details_46edcebd
`);

export const BUILDS: Readonly<Record<Release, Build>> = {
  '19.08': { version: '19.08.3-release', messages: [...ALWAYS, ...IN_1908], aclMessages: ACL_IN_1908 },
  '22.02': {
    version: '22.02-release',
    messages: [...ALWAYS, ...SINCE_2106, ...FORWARDING, ...IN_2202],
    aclMessages: ACL_SINCE_2106,
  },
  '26.06': {
    version: '26.06-release',
    messages: [...ALWAYS, ...SINCE_2106, ...FORWARDING, ...IN_2606],
    aclMessages: ACL_SINCE_2106,
  },
};
