import {
  evidenceOf,
  type FindingRule,
  type GraphNode,
  hostId,
  interfaceId,
  isStale,
  isVppInterface,
  isWhollyWatched,
  member,
  siteOf,
  textOf,
  type Traversal,
} from '../../plugin/index.js';

/** Says why a tap has no Linux link. Undefined if the link may exist where no agent can see it. */
function whyUnlinked(tap: GraphNode, traversal: Traversal): string | undefined {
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
  kinds: ['tap'],
  fields: ['VPP', 'Evidence', 'Agent', 'StaleProbes'],
  codes: ['tap-no-peer'],
  matchers: ['tap'],

  examine(node, graph) {
    const { Type, VPP } = node.Metadata;
    if ((Type !== 'tap' && Type !== 'tun') || !isVppInterface(node) || VPP === undefined) return [];
    const isLinked = graph.links(node).some(({ edge }) => edge.Metadata.Type !== 'linux-cp');
    if (isLinked || graph.candidates(node).length > 0) return [];
    const why = isWhollyWatched(graph.node(hostId(siteOf(node), node.Host)), graph)
      ? whyUnlinked(node, graph)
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
