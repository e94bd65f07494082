import type { Reply } from '../../graph/paths/agent-rpc.js';
import { kindOfFeature } from '../../graph/paths/features/names.js';

const ARCS = {
  in: /^(device-input|port-rx-eth|l2-input.*|ip[46]-unicast)$/,
  out: /^(interface-output|ethernet-output|l2-output.*|ip[46]-output)$/,
};

const OTHER_ARCS: readonly string[] = ['arp', 'mpls-input', 'mpls-output'];

/** A server of release 0.1.0 reads only `in` and `out`, and takes every node there for a filter. */
const UNLISTED: readonly string[] = ['harmless', 'disabled', 'l3xc'];

/** Parses the output of `show interface features`. */
export function featuresIn(text: string): Reply {
  if (!text.startsWith('Feature paths')) return { kind: 'unknown', reason: 'VPP does not list them' };
  const [arcs, bridging] = [new Map<string, string[]>(), new Array<string>()];
  let arc = '';
  for (const line of text.split(/\r?\n/)) {
    arc = /^(\S+):$/.exec(line)?.[1] ?? arc;
    const [, flag, described, plain] = /^ +(?:(\S+) \((\S+)\)|(\S+))$/.exec(line) ?? [];
    const node = described ?? plain;
    if (flag !== undefined && arc === 'l2-input') bridging.push(flag);
    if (node !== undefined && (OTHER_ARCS.includes(arc) || ARCS.in.test(arc) || ARCS.out.test(arc)))
      arcs.set(arc, [...(arcs.get(arc) ?? []), node]);
  }
  const listed = (way: RegExp): string[] =>
    [...new Set([...arcs].flatMap(([name, nodes]) => (way.test(name) ? nodes : [])))].filter(
      (node) => !UNLISTED.includes(kindOfFeature(node)),
    );
  return {
    kind: 'features',
    in: listed(ARCS.in),
    out: listed(ARCS.out),
    arcs: Object.fromEntries(arcs),
    bridging: bridging.length > 0 ? bridging : undefined,
  };
}
