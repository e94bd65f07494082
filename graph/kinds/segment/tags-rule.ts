import {
  type FindingRule,
  type GraphNode,
  isDown,
  peerWithOtherTags,
  tagsOnWire,
  tagsText,
} from '../../plugin/index.js';

/** A switch may change tags, so tags that differ across a segment are wrong only if nothing arrives. */
export const segmentTagsRule: FindingRule = {
  name: 'segment-tags',
  codes: ['vlan-mismatch'],

  examine(node, graph) {
    return graph.trafficVerdicts(node).flatMap((verdict) => {
      const peer = verdict.code === 'traffic-one-way' ? peerWithOtherTags(node, graph) : undefined;
      if (verdict.code !== 'traffic-one-way' || peer?.ID !== verdict.peer || [node, peer].some(isDown))
        return [];
      const tagsOf = (end: GraphNode): string => tagsText(tagsOnWire(end, graph));
      return {
        code: 'vlan-mismatch',
        severity: 'error',
        nodes: [node, peer],
        breaks: [node, peer],
        message: `${graph.label(node)} sends with ${tagsOf(node)}, and ${graph.label(peer)}, on the same segment, takes frames with ${tagsOf(peer)}; it received none of ${verdict.packets} packets in ${verdict.seconds} s`,
        remedy: 'Give the two ends the same VLANs, or have the switch between them change the tags.',
      };
    });
  },
};
