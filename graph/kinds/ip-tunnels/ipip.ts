import {
  type GraphNode,
  type Kind,
  type Matcher,
  mirroredTunnels,
  type Objection,
  type Payload,
  protectionOf,
  tunnelRule,
} from '../../plugin/index.js';
import { explainIpTunnels } from './explain.js';
import { encapLimitBytes, judgeEncapLimit, payloadOf } from './terms.js';

const TYPES = ['ipip', 'sit', 'ip6tnl'];
const [IP4_IN_IP, IP6_IN_IP] = [4, 41];

const carries = (tunnel: GraphNode, payload: Payload): boolean => ['ip', payload].includes(payloadOf(tunnel));

const mirrored = mirroredTunnels({ name: 'ipip', fields: [] }, (node) =>
  TYPES.some((type) => type === node.Metadata.Type) && !protectionOf(node) ? { shared: 'ipip' } : undefined,
);

/**
 * A kernel may have one link for each inner family between two addresses. VPP's tunnel carries both, and has one link,
 * which goes to the one for IPv4.
 */
export const ipipMatcher: Matcher = {
  ...mirrored,
  judge(bucket, key, graph) {
    if (bucket.every((tunnel) => payloadOf(tunnel) === 'ip')) return mirrored.judge(bucket, key, graph);
    return (['ipv4', 'ipv6'] as const).flatMap((payload, place) =>
      mirrored
        .judge(
          bucket.filter((tunnel) => carries(tunnel, payload)),
          key,
          graph,
        )
        .map((verdict) => ({
          ...verdict,
          grounds: { ...verdict.grounds, rank: verdict.grounds.rank + place / 2 },
        })),
    );
  },
};

function judgePayload(tunnel: GraphNode, peer: GraphNode, payload: Payload): Objection | undefined {
  if (!carries(peer, payload)) return { verdict: 'DROP', note: `its peer sends only ${payloadOf(peer)}` };
  return carries(tunnel, payload)
    ? undefined
    : {
        verdict: 'UNKNOWN',
        note: `it takes only ${payloadOf(tunnel)}, and another link of its kernel may take ${payload}`,
      };
}

/** This rule covers IPsec interfaces too, since a protected IPIP tunnel can be their peer. */
export const ipipRule = tunnelRule({
  name: 'ipip',
  kinds: ['ipip', 'ipsec'],
  matchers: ['ipip', 'ipsec'],
  fields: [],
  codes: ['ipsec-spi-mismatch'],
  explain: explainIpTunnels,
});

export const ipip: Kind = {
  name: 'ipip',
  types: TYPES,
  fields: ['Tunnel'],
  matchers: [ipipMatcher],
  rules: [ipipRule],
  tunnel: {
    overheadBytes: encapLimitBytes,
    judgeArrival: judgeEncapLimit,
    judgePayload,
    fragmentsIpv6: true,
    outerPacket: (_tunnel, _direction, isIpv6Inside) => ({ protocol: isIpv6Inside ? IP6_IN_IP : IP4_IN_IP }),
  },
  style: 'tunnel',
};
