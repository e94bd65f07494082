import { evidenceOf, type GraphNode, isDown, isVppInterface, type Kind } from '../../plugin/index.js';
import { tapMatcher } from './matcher.js';
import { tapRule } from './rule.js';

/** The kernel calls a tap a `tun` too. */
function isLinuxEnd(node: GraphNode): boolean {
  return node.Metadata.Type === 'tun' && !isVppInterface(node);
}

export const tap: Kind = {
  name: 'tap',
  types: ['tap', 'tun', 'tuntap'],
  fields: [],
  matchers: [tapMatcher],
  rules: [tapRule],
  // A persistent tap or tun, such as Calico gives a pod, stays behind with no carrier when its VPP dies.
  explainsDown: (link, graph) =>
    isLinuxEnd(link) &&
    graph
      .find('Type', 'vpp')
      .filter((vpp) => vpp.Host === link.Host && isDown(vpp))
      .some((vpp) => graph.children(vpp).some((each) => evidenceOf(each, 'FormerLink') === link.ID)),
  downRemedy: (link) =>
    isLinuxEnd(link)
      ? 'No program has it open, or the one that has keeps its carrier off. Start the VPP or other program that serves it, or have that attach it again. If it is not needed, delete it.'
      : undefined,
  style: 'link',
};
