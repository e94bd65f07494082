import {
  canonicalAddress,
  evidenceOf,
  type GraphNode,
  hostKey,
  isKeyOfKind,
  isVppInterface,
  k8sText,
  type MatchBasis,
  type Matcher,
  matchKey,
  member,
  nameOf,
  type NodeLookup,
  onePair,
  siteOf,
  textOf,
  textsOf,
  withLazyKeys,
} from '../../plugin/index.js';

const BY_UID: MatchBasis = { matchedBy: 'pod-uid', rank: 0 };
const BY_ADDRESS: MatchBasis = { matchedBy: 'pod-address', rank: 1 };
const BY_HOST_NAME: MatchBasis = { matchedBy: 'host-name', rank: 2 };

const MAX_HOST_NAME_CHARACTERS = 63;
/** A pod that has ended may have passed its address and name on to another. */
const ENDED: readonly unknown[] = ['Succeeded', 'Failed'];

function isPod(node: GraphNode): boolean {
  return node.Metadata.Type === 'pod';
}

/** The host name that the kubelet gives a pod. */
function hostNameOf(pod: GraphNode): string {
  return (k8sText(pod, 'Hostname') ?? nameOf(pod)).slice(0, MAX_HOST_NAME_CHARACTERS).replace(/[-.]+$/, '');
}

/** Only a Linux link counts: Calico-VPP puts each pod's address on a loopback of the node's VPP too. */
function namespacesWithItsAddress(pod: GraphNode, graph: NodeLookup): string[] {
  const { K8s } = pod.Metadata;
  const addresses = [...textsOf(member(K8s, 'IP')), ...textsOf(member(K8s, 'IPs'))].flatMap(
    (text) => canonicalAddress(text) ?? [],
  );
  const links = [...new Set(addresses)]
    .flatMap((address) => graph.find('Address', address))
    .filter(
      (link) => !isVppInterface(link) && link.Host === k8sText(pod, 'Node') && siteOf(link) === siteOf(pod),
    );
  const namespaces = new Set(links.flatMap((link) => evidenceOf(link, 'Netns') ?? []));
  return [...namespaces].filter((id) => graph.node(id)?.Metadata.Type === 'netns');
}

/** A pod gets keys only for its best evidence: its UID, else its address, else its host name. */
function keysOfPod(pod: GraphNode, graph: NodeLookup): string[] {
  const [site, host, uid] = [
    siteOf(pod),
    k8sText(pod, 'Node'),
    k8sText(pod, 'StaticUID') ?? k8sText(pod, 'UID'),
  ];
  if (graph.find('PodUID', uid ?? '').some((node) => siteOf(node) === site))
    return matchKey('uid', site, uid);
  if (host === undefined || ENDED.includes(k8sText(pod, 'Status'))) return [];
  const isOnHostNetwork = member(pod.Metadata.K8s, 'HostNetwork') === true;
  const [netns, another] = isOnHostNetwork ? [] : namespacesWithItsAddress(pod, graph);
  if (netns !== undefined && another === undefined) return matchKey('netns', site, host, netns);
  const types = isOnHostNetwork ? ['vpp'] : ['vpp', 'netns'];
  return hostNameOf(pod) === host
    ? []
    : types.flatMap((type) => matchKey('name', site, host, type, hostNameOf(pod)));
}

function isNetnsOrVpp({ Metadata: { Type } }: GraphNode): boolean {
  return Type === 'netns' || Type === 'vpp';
}

function lacksUid(node: GraphNode): boolean {
  return isNetnsOrVpp(node) && textOf(node.Metadata.PodUID) === undefined;
}

function netnsOf(part: GraphNode): string | undefined {
  return part.Metadata.Type === 'netns' ? part.ID : evidenceOf(part, 'Netns');
}

/** Joins a pod to each namespace and VPP of its own. */
export const podMatcher: Matcher = {
  name: 'runs',
  relation: 'runs',
  kinds: ['pod', 'netns', 'vpp'],
  fields: ['PodUID', 'Evidence'],

  keys: withLazyKeys(
    (node, graph) => {
      if (isPod(node)) return keysOfPod(node, graph);
      return isNetnsOrVpp(node) ? matchKey('uid', siteOf(node), textOf(node.Metadata.PodUID)) : [];
    },
    {
      netns: (node) => (lacksUid(node) ? hostKey(node, 'netns', netnsOf(node)) : []),
      name: (node) => (lacksUid(node) ? hostKey(node, 'name', node.Metadata.Type, nameOf(node)) : []),
    },
  ),

  judge(bucket, key) {
    const [pods, parts] = [bucket.filter(isPod), bucket.filter((node) => !isPod(node))];
    if (isKeyOfKind(key, 'name')) return onePair(pods, parts, BY_HOST_NAME);
    return parts.flatMap((part) => onePair(pods, [part], isKeyOfKind(key, 'uid') ? BY_UID : BY_ADDRESS));
  },

  allowsManyPeers: isPod,
};
