import {
  canonicalAddress,
  evidenceOf,
  type GraphNode,
  hostKey,
  interfaceId,
  isKeyOfKind,
  isVppInterface,
  type MatchBasis,
  type Matcher,
  matchKey,
  member,
  nameOf,
  type NodeLookup,
  onePair,
  ownerOfInterface,
  siteOf,
  textOf,
  withLazyKeys,
} from '../../plugin/index.js';
import { contivOf } from './vswitches.js';

const POD_BY_NAMESPACE: MatchBasis = { matchedBy: 'linux-end', rank: 0 };
const POD_BY_NAME: MatchBasis = { matchedBy: 'contiv-agent', rank: 1 };
const NAMESPACE_ALONE: MatchBasis = { matchedBy: 'linux-end', rank: 2 };

const POD_ROLES: readonly unknown[] = ['pod', 'pod-custom', 'pod-stack'];
const ENDED: readonly unknown[] = ['Succeeded', 'Failed'];

/** Returns the namespace of the interface's Linux end, from the same evidence that the link matchers use. */
function namespaceBehind(node: GraphNode, graph: NodeLookup): string | undefined {
  const { Type, VPP, Evidence } = node.Metadata;
  if (member(Evidence, 'LinkLost') === true) return undefined;
  if (Type === 'tap') return evidenceOf(node, 'LinkNetns');
  const [own, name] = [evidenceOf(node, 'Netns'), textOf(member(VPP, 'HostIfName'))];
  const veth = Type === 'af_packet' && own && name ? graph.node(interfaceId(own, name)) : undefined;
  const isBound = veth && (member(Evidence, 'LinkIndex') ?? veth.Metadata.IfIndex) === veth.Metadata.IfIndex;
  return isBound ? evidenceOf(veth, 'PeerNetns') : undefined;
}

function keysOfInterface(node: GraphNode, graph: NodeLookup): string[] {
  const [vpp, mainName] = [ownerOfInterface(node.ID), textOf(contivOf(node, 'MainInterface'))];
  const main = vpp && mainName ? graph.node(interfaceId(vpp, mainName)) : undefined;
  const netns = namespaceBehind(node, graph) ?? (main && namespaceBehind(main, graph));
  // The name is only a fallback, because a StatefulSet's new pod has its predecessor's name and a different UID.
  const isNameNeeded = graph.node(netns ?? '')?.Metadata.PodUID === undefined;
  return [
    ...hostKey(node, 'netns', netns),
    ...(isNameNeeded ? matchKey('name', siteOf(node), node.Host, contivOf(node, 'Pod')) : []),
  ];
}

function keysOfPod(pod: GraphNode, graph: NodeLookup): string[] {
  const k8s = (field: string): string | undefined => textOf(member(pod.Metadata.K8s, field));
  if (member(pod.Metadata.K8s, 'HostNetwork') === true || ENDED.includes(k8s('Status'))) return [];
  const isNear = (node: GraphNode): boolean => node.Host === k8s('Node') && siteOf(node) === siteOf(pod);
  const byUid = graph
    .find('PodUID', k8s('StaticUID') ?? k8s('UID') ?? '')
    .filter((node) => node.Metadata.Type === 'netns' && isNear(node));
  const byAddress = (): string[] =>
    graph
      .find('Address', canonicalAddress(k8s('IP') ?? '') ?? '')
      .flatMap((link) => (isNear(link) && !isVppInterface(link) ? (evidenceOf(link, 'Netns') ?? []) : []))
      .filter((id) => graph.node(id)?.Metadata.PodUID === undefined);
  const namespaces = byUid.length > 0 ? byUid.map(({ ID }) => ID) : byAddress();
  return [
    ...namespaces.flatMap((id) => matchKey('netns', siteOf(pod), k8s('Node'), id)),
    ...matchKey('name', siteOf(pod), k8s('Node'), `${k8s('Namespace') ?? ''}/${nameOf(pod)}`),
  ];
}

/**
 * Links a pod to each of its interfaces in the vswitch. Without Kubernetes, the pod's namespace takes the place of the
 * pod.
 */
export const contivPodMatcher: Matcher = {
  name: 'contiv-pod',
  relation: 'uses',
  fields: ['Contiv', 'VPP', 'Evidence', 'IfIndex', 'PodUID'],

  keys: withLazyKeys(
    (node, graph) => {
      if (node.Metadata.Type === 'pod') return keysOfPod(node, graph);
      const hasPodRole = node.Metadata.Type !== 'netns' && POD_ROLES.includes(contivOf(node, 'Role'));
      return hasPodRole ? keysOfInterface(node, graph) : [];
    },
    { netns: (node) => (node.Metadata.Type === 'netns' ? hostKey(node, 'netns', node.ID) : []) },
  ),

  judge(bucket, key) {
    const ofType = (type: string): GraphNode[] => bucket.filter(({ Metadata }) => Metadata.Type === type);
    const [pods, namespaces] = [ofType('pod'), ofType('netns')];
    const [user, basis] =
      pods.length === 1
        ? [pods, isKeyOfKind(key, 'name') ? POD_BY_NAME : POD_BY_NAMESPACE]
        : [namespaces, NAMESPACE_ALONE];
    return bucket.filter(isVppInterface).flatMap((node) => onePair(user, [node], basis));
  },

  allowsManyPeers: (node) => !isVppInterface(node),
};
