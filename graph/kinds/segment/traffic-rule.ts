import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  haveSameTags,
  isDown,
  type SolePeer,
  solePeerOf,
  tagsOnWire,
  tagsText,
  type TrafficVerdict,
  type Traversal,
} from '../../plugin/index.js';

type OneWay = Extract<TrafficVerdict, { code: 'traffic-one-way' }>;

/** A switch may change tags, so tags that differ across a segment are wrong only if nothing arrives. */
function describe(
  node: GraphNode,
  { peer, isCertain }: SolePeer,
  { packets, seconds }: OneWay,
  traversal: Traversal,
): Diagnosis {
  const [sender, receiver] = [traversal.label(node), traversal.label(peer)];
  if (haveSameTags(node, peer, traversal))
    return {
      code: 'traffic-one-way',
      severity: isCertain ? 'warning' : 'info',
      nodes: [node, peer],
      message: `${sender} sent ${packets} packets in ${seconds} s, and ${receiver}, its only neighbour on the segment, received none`,
      remedy: 'Check that the switch between them has both ports in one VLAN, and forwards.',
    };
  const tagsOf = (end: GraphNode): string => tagsText(tagsOnWire(end, traversal));
  return {
    code: 'vlan-mismatch',
    severity: 'error',
    nodes: [node, peer],
    breaks: [node, peer],
    message: `${sender} sends with ${tagsOf(node)}, and ${receiver}, on the same segment, takes frames with ${tagsOf(peer)}; it received none of ${packets} packets in ${seconds} s`,
    remedy: 'Give the two ends the same VLANs, or have the switch between them change the tags.',
  };
}

export const segmentTrafficRule: FindingRule = {
  name: 'segment-traffic',
  codes: ['traffic-one-way', 'vlan-mismatch'],

  examine(node, graph) {
    return graph.trafficVerdicts(node).flatMap((verdict) => {
      if (verdict.code !== 'traffic-one-way') return [];
      const sole = solePeerOf(node, graph);
      return sole?.peer.ID !== verdict.peer || [node, sole.peer].some(isDown)
        ? []
        : describe(node, sole, verdict, graph);
    });
  },
};
