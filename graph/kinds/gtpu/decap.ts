import {
  areUsesRead,
  type Arrival,
  COLLECTOR_FIELDS,
  decapNextOf,
  type Diagnosis,
  errorUnlessAdminDown,
  type FindingRule,
  type GraphNode,
  isRouted,
  isSwitched,
  judgeDecapNext,
  type Objection,
  type Payload,
  type Traversal,
} from '../../plugin/index.js';

// A GTP-U header does not say what it carries, so the receiver's `decap-next` must fit what the sender puts in.

const CODE = 'gtpu-decap-mismatch';
const EXPECTED = new Map<unknown, Payload>([
  ['l2', 'ethernet'],
  ['ip4', 'ipv4'],
  ['ip6', 'ipv6'],
]);
const WORDS = { ethernet: 'Ethernet frames', ipv4: 'IPv4 packets', ipv6: 'IPv6 packets' };

export function judgeArrival(tunnel: GraphNode, arrival: Arrival): Objection | undefined {
  const objection = judgeDecapNext(tunnel, arrival, 'to route, it needs decap-next ip4 or ip6');
  return objection && { ...objection, code: CODE };
}

export function judgePayload(tunnel: GraphNode, _sender: GraphNode, payload: Payload): Objection | undefined {
  const expected = EXPECTED.get(decapNextOf(tunnel));
  return expected === undefined || expected === payload
    ? undefined
    : {
        verdict: 'DROP',
        note: `its decap-next expects ${WORDS[expected]}, and its peer sends ${WORDS[payload]}`,
        code: CODE,
      };
}

const routes = (end: GraphNode, traversal: Traversal): boolean =>
  isRouted(end) && !isSwitched(end, traversal) && areUsesRead(end, traversal);

function mismatch(tunnel: GraphNode, peer: GraphNode, traversal: Traversal): Diagnosis[] {
  const [expected, { ID }] = [EXPECTED.get(decapNextOf(tunnel)), tunnel];
  if (expected === undefined) return [];
  const expectsFrames = expected === 'ethernet';
  if (!(expectsFrames ? routes(peer, traversal) : isSwitched(peer, traversal))) return [];
  return [
    {
      code: CODE,
      severity: errorUnlessAdminDown([tunnel, peer]),
      nodes: [tunnel, peer],
      cause: [ID, peer.ID].sort().join(),
      message: `${traversal.label(peer)} sends ${expectsFrames ? 'IP packets' : WORDS.ethernet}, and the decap-next of ${traversal.label(tunnel)} expects ${WORDS[expected]}`,
      remedy: `Re-create each end that is ${expectsFrames ? 'routed with decap-next ip4 or ip6' : 'bridged or cross-connected with decap-next l2'}.`,
    },
  ];
}

export const decapRule: FindingRule = {
  name: 'gtpu-decap',
  kinds: ['gtpu'],
  fields: ['Tunnel', 'IPV4', 'IPV6', 'Unnumbered', ...COLLECTOR_FIELDS],
  codes: [CODE],
  matchers: ['gtpu'],
  examine: (tunnel, graph) =>
    graph
      .links(tunnel)
      .flatMap(({ edge, far }) => (edge.Metadata.Type === 'gtpu' ? mismatch(tunnel, far, graph) : [])),
};
