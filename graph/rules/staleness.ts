import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isDown,
  isInterface,
  isStale,
  matchKey,
  siteOf,
  textOf,
  type Traversal,
} from '../plugin/index.js';

const SOURCE_STALE = 'source-stale';

const OF_HOST =
  'Check that its agent or sidecar runs and reaches the server, and that VPP answers. Until then its findings stand as last seen, and new faults there go unnoticed.';
const OF_CLUSTER =
  "Check the API server, and the server's credentials for it. Until then pods and node addresses stay as they were.";
const OF_CONTROL_PLANE =
  'Check that the control plane runs and answers. Until then its values are not judged; VPP is seen as before.';
const REMEDIES = new Map<unknown, string>([
  ['cluster', OF_CLUSTER],
  ['controlplane', OF_CONTROL_PLANE],
]);

function reasonOf(node: GraphNode): string {
  return textOf(node.Metadata.StaleReason) ?? 'it has gone silent';
}

function isWorkload({ Metadata: { Type } }: GraphNode): boolean {
  return Type === 'vpp' || Type === 'netns';
}

/** False if the node's owner went stale with it. */
function isTopmost(node: GraphNode, traversal: Traversal): boolean {
  const owner = traversal.owner(node);
  if (!owner || !isStale(owner) || owner.Host !== node.Host || owner.Origin !== node.Origin) return true;
  return siteOf(owner) !== siteOf(node) || reasonOf(owner) !== reasonOf(node);
}

function vppDown(vpp: GraphNode, traversal: Traversal): Diagnosis {
  return {
    code: 'vpp-down',
    severity: 'error',
    nodes: [vpp],
    affects: [vpp, ...traversal.children(vpp)],
    message: `VPP ${traversal.title(vpp)} on ${vpp.Host} is not running: ${reasonOf(vpp)}`,
    remedy: 'Read its log, start it, and check that its configuration comes back.',
  };
}

/** The stale nodes of one source share an origin and a reason, and make one finding. */
export const stalenessRule: FindingRule = {
  name: 'staleness',
  fields: ['Stale', 'State'],
  codes: ['vpp-down', SOURCE_STALE],
  judgesStale: true,

  keys: (node, traversal) =>
    isStale(node) && (isWorkload(node) || isTopmost(node, traversal))
      ? matchKey(siteOf(node), `on ${node.Host}`, `by ${node.Origin}`, reasonOf(node))
      : [],

  judge(group, key, traversal) {
    const dead = group.filter((node) => node.Metadata.Type === 'vpp' && isDown(node));
    if (dead.length > 0) return dead.map((vpp) => vppDown(vpp, traversal));
    const tops = group.filter((node) => isTopmost(node, traversal));
    const holders = tops.filter((node) => !isInterface(node) && node.Metadata.Type !== 'process');
    const nodes = holders.length > 0 ? holders : tops;
    const [first] = nodes;
    if (!first) return [];
    const others = nodes.length > 1 ? ` and ${nodes.length - 1} more` : '';
    return [
      {
        code: SOURCE_STALE,
        severity: 'warning',
        nodes,
        cause: key,
        affects: group.filter((node) => isWorkload(node) || node === first),
        message: `${first.Metadata.Type === 'cluster' ? 'the cluster ' : ''}${traversal.label(first)}${others} can no longer be seen, and show${others ? '' : 's'} as last known: ${reasonOf(first)}`,
        remedy: REMEDIES.get(first.Metadata.Type) ?? OF_HOST,
      },
    ];
  },
};
