// The nodes of VPP's graph that `show interface features` lists.

/** These features forward as the graph shows, or only observe. Any other may drop, rewrite or divert a packet. */
const HARMLESS = new RegExp(
  `^(${[
    'l2-(output|flood|fwd|uu-fwd|learn|input-vtr|input-feat-arc|output-feat-arc)',
    'interface-output|--internal--|arp-term-l2bd|bond-input|worker-handoff',
    'ip[46]-(sv|full)-reassembly.*|ip[46]-(vxlan|geneve|gtpu)-bypass|gso-.*|linux-cp-.*',
    'esp[46]-(en|de)crypt-tun|wg[46]?-output-tun|adj-midchain-tx.*|tunnel-output.*',
    'cnat-(lookup|writeback)-ip[46]|ip[46]-ttl-fixup',
    'span-.*|flowprobe-.*|sflow.*|stats-collect-.*|.*qos-(record|store|mark)|tcp-mss-clamping-.*',
  ].join('|')})$`,
);

const MODELLED = {
  disabled: /^ip[46]-not-enabled$/,
  acl: /^acl-plugin-(in|out)-ip[46]-(fa|l2)$/,
  abf: /^abf-input-ip[46]$/,
  cnat: /^cnat-(in|out)put-ip[46]$/,
  l3xc: /^l3xc-input-ip[46]$/,
  nat: /^(nat-pre|nat44(-e[di])?)-(in2out|out2in|(handoff-)?classify)(-output)?(-worker-handoff)?$/,
  policer: /^((l2|ip[46])-)?policer-(in|out)put(-ip[46])?$/,
  urpf: /^ip[46]-[rt]x-urpf-(loose|strict)$/,
};

export type FeatureKind = keyof typeof MODELLED | 'harmless' | 'unread';

const KINDS = ['disabled', 'acl', 'abf', 'cnat', 'l3xc', 'nat', 'policer', 'urpf'] as const;

export function kindOfFeature(name: string): FeatureKind {
  return HARMLESS.test(name) ? 'harmless' : (KINDS.find((kind) => MODELLED[kind].test(name)) ?? 'unread');
}
