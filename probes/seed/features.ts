import type { Reply } from '../../graph/paths/agent-rpc.js';

const ARCS = {
  in: /^(device-input|port-rx-eth|l2-input.*|ip[46]-unicast)$/,
  out: /^(interface-output|ethernet-output|l2-output.*|ip[46]-output)$/,
};

/**
 * These features forward as the graph shows, or only observe. Any other feature may drop, rewrite or divert a packet.
 */
const HARMLESS = new RegExp(
  `^(${[
    'ip[46]-not-enabled',
    'l2-(output|flood|fwd|uu-fwd|learn|input-vtr|input-feat-arc|output-feat-arc)',
    'interface-output|--internal--|arp-term-l2bd|bond-input|worker-handoff',
    'ip[46]-(sv|full)-reassembly.*|ip[46]-vxlan-bypass|gso-.*',
    'l3xc-input-ip[46]|linux-cp-.*',
    'esp[46]-(en|de)crypt-tun|wg[46]?-output-tun|adj-midchain-tx.*|tunnel-output.*',
    'span-.*|flowprobe-.*|sflow.*|stats-collect-.*|.*qos-(record|store|mark)',
  ].join('|')})$`,
);

/** Parses the output of `show interface features`. */
export function featuresIn(text: string): Reply {
  if (!text.startsWith('Feature paths')) return { kind: 'unknown', reason: 'VPP does not list them' };
  const found = { in: new Set<string>(), out: new Set<string>() };
  let arc = '';
  for (const line of text.split(/\r?\n/)) {
    arc = /^(\S+):$/.exec(line)?.[1] ?? arc;
    const [, described, plain] = /^ +(?:\S+ \((\S+)\)|(\S+))$/.exec(line) ?? [];
    const node = described ?? plain;
    if (node === undefined || HARMLESS.test(node)) continue;
    for (const direction of ['in', 'out'] as const) if (ARCS[direction].test(arc)) found[direction].add(node);
  }
  return { kind: 'features', in: [...found.in], out: [...found.out] };
}
