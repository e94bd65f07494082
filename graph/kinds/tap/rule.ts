import type { FindingRule } from '../../findings/rule.js';
import { evidenceOf } from '../../links/matcher.js';
import { type GraphNode, isStale, isVppInterface, siteOf } from '../../model/elements.js';
import { hostId, interfaceId } from '../../model/ids.js';
import { isWhollyWatched } from '../../traversal/interfaces.js';
import type { Traversal } from '../../traversal/traversal.js';
import { member, textOf } from '../../util/json.js';

/** Undefined where the link may be there, and only out of sight. */
function whyAlone(tap: GraphNode, traversal: Traversal): string | undefined {
  if (member(tap.Metadata.Evidence, 'Withdrawn') === true) return undefined;
  if (member(tap.Metadata.Evidence, 'LinkLost') === true) return 'it has been deleted, or its namespace has';
  const held = evidenceOf(tap, 'LinkNetns');
  const netns = held ?? evidenceOf(tap, 'ReportedNetns');
  if (held !== undefined && !traversal.node(held))
    return 'it is in a namespace that has no process and no name';
  const loopback = netns === undefined ? undefined : traversal.node(interfaceId(netns, 'lo'));
  if (netns !== undefined && (!loopback || isStale(loopback))) return undefined;
  return 'no namespace on the host has it';
}

export const tapRule: FindingRule = {
  name: 'tap',
  codes: ['tap-no-peer'],
  matchers: ['tap'],

  examine(node, graph) {
    const { Type, VPP } = node.Metadata;
    if ((Type !== 'tap' && Type !== 'tun') || !isVppInterface(node) || VPP === undefined) return [];
    const isLinked = graph.links(node).some(({ edge }) => edge.Metadata.Type !== 'linux-cp');
    if (isLinked || graph.candidates(node).length > 0) return [];
    const why = isWhollyWatched(graph.node(hostId(siteOf(node), node.Host)), graph)
      ? whyAlone(node, graph)
      : undefined;
    if (why === undefined) return [];
    const [name, netns] = [textOf(member(VPP, 'HostIfName')), textOf(member(VPP, 'HostNamespace'))];
    return [
      {
        code: 'tap-no-peer',
        severity: 'warning',
        nodes: [node],
        breaks: [node],
        message: `${graph.label(node)} has lost its Linux link${name === undefined ? '' : ` ${name}`}${netns === undefined ? '' : ` in ${netns}`}: ${why}`,
        remedy:
          'If its workload should run, start that and re-create the tap. If it is gone for good, delete the tap.',
      },
    ];
  },
};
