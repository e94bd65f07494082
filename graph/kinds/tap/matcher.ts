import {
  evidenceOf,
  type GraphNode,
  hostKey,
  isKeyOfKind,
  isVppInterface,
  type Json,
  type MatchBasis,
  type Matcher,
  member,
  onePair,
  textOf,
  type Verdict,
  withLazyKeys,
} from '../../plugin/index.js';

const BY_DESCRIPTOR: MatchBasis = { matchedBy: 'descriptor', rank: 0 };
const BY_NAMESPACE: MatchBasis = { matchedBy: 'namespace-and-name', rank: 1 };
const BY_MAC: MatchBasis = { matchedBy: 'host-mac', rank: 2 };
const BY_NAME: MatchBasis = { matchedBy: 'unique-name', rank: 3 };

function isHeldOpen(tap: GraphNode): boolean {
  return evidenceOf(tap, 'LinkNetns') !== undefined;
}

function hostMac(tap: GraphNode): string | undefined {
  return textOf(member(tap.Metadata.VPP, 'HostMAC'));
}

/** The name under `ip netns`, if that is how the tap's namespace was given. */
function reportedNamespaceName(tap: GraphNode): string | undefined {
  const reported = textOf(member(tap.Metadata.VPP, 'HostNamespace')) ?? '';
  return /^(?:(?:\/var)?\/run\/netns\/)?(?!pid:)([^/]+)$/.exec(reported)?.[1];
}

function keysOfVppEnd(tap: GraphNode): string[] {
  if (member(tap.Metadata.Evidence, 'LinkLost') === true) return [];
  const name = evidenceOf(tap, 'LinkName') ?? textOf(member(tap.Metadata.VPP, 'HostIfName'));
  if (isHeldOpen(tap)) return hostKey(tap, 'netns', evidenceOf(tap, 'LinkNetns'), name);
  const netns = evidenceOf(tap, 'ReportedNetns');
  return [
    ...(netns === undefined
      ? [...hostKey(tap, 'mount', reportedNamespaceName(tap), name), ...hostKey(tap, 'name', name)]
      : hostKey(tap, 'netns', netns, name)),
    ...hostKey(tap, 'mac', hostMac(tap)),
  ];
}

/** Skydive's agents call the Linux end `tuntap`. */
function isTap({ Metadata: { Type } }: GraphNode): boolean {
  return Type === 'tap' || Type === 'tun' || Type === 'tuntap';
}

function linuxKeys(
  kind: string,
  partsOf: (link: GraphNode) => (Json | undefined)[],
): (node: GraphNode) => string[] {
  return (node) => (isTap(node) && !isVppInterface(node) ? hostKey(node, kind, ...partsOf(node)) : []);
}

/** A name is weak evidence: another link may have taken it since the tap was made. A tun has no MAC. */
function contradicts(tap: GraphNode, link: GraphNode): boolean {
  const linkMac = textOf(link.Metadata.MAC);
  if (tap.Metadata.Type === 'tun') return linkMac !== undefined;
  return linkMac === undefined || (hostMac(tap) ?? linkMac) !== linkMac;
}

function isInAnotherNamespace(tap: GraphNode, link: GraphNode): boolean {
  const [reported, actual] = [reportedNamespaceName(tap), evidenceOf(link, 'NetnsName')];
  return reported !== undefined && actual !== undefined && reported !== actual;
}

function unless(verdicts: Verdict[], objection: (tap: GraphNode, link: GraphNode) => boolean): Verdict[] {
  return verdicts.filter((verdict) => verdict.kind !== 'pair' || !objection(verdict.parent, verdict.child));
}

/** Links taps and tuns. The edge runs from VPP's interface to the Linux link. */
export const tapMatcher: Matcher = {
  name: 'tap',
  kinds: ['tap'],
  fields: ['VPP', 'Evidence', 'MAC'],

  keys: withLazyKeys((node) => (isTap(node) && isVppInterface(node) ? keysOfVppEnd(node) : []), {
    netns: linuxKeys('netns', (link) => [evidenceOf(link, 'Netns'), link.Metadata.Name]),
    mount: linuxKeys('mount', (link) => [evidenceOf(link, 'NetnsName'), link.Metadata.Name]),
    mac: linuxKeys('mac', (link) => [link.Metadata.MAC]),
    name: linuxKeys('name', (link) => [link.Metadata.Name]),
  }),

  judge(bucket, key) {
    const taps = bucket.filter(isVppInterface);
    const links = bucket.filter((node) => !isVppInterface(node));
    if (isKeyOfKind(key, 'mac')) return onePair(taps, links, BY_MAC);
    if (isKeyOfKind(key, 'name')) {
      return unless(
        onePair(taps, links, BY_NAME),
        (tap, link) => contradicts(tap, link) || isInAnotherNamespace(tap, link),
      );
    }
    const reporting = taps.filter(
      (tap) => !isHeldOpen(tap) && !links.every((link) => contradicts(tap, link)),
    );
    return [
      ...onePair(taps.filter(isHeldOpen), links, BY_DESCRIPTOR),
      ...unless(onePair(reporting, links, BY_NAMESPACE), contradicts),
    ];
  },
};
