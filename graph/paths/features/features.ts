import { aclNodesOn } from '../../acls/model.js';
import { describeCounter } from '../../drops/reasons.js';
import { cnatOf } from '../../model/cnat.js';
import { type GraphNode, isStale, isVppInterface } from '../../model/elements.js';
import { abfPoliciesOf, natRolesOf } from '../../model/forwarding.js';
import { isRouted, underlayOf } from '../../traversal/interfaces.js';
import { lossesInVpp } from '../hop-drops.js';
import { drop, mayDrop, unknown } from '../judgement.js';
import { familyOf } from '../packet.js';
import { ownerOf, subjectOf } from '../ports.js';
import type { Steering } from '../stack.js';
import type { Walk } from '../walk.js';
import { passAbf } from './abf.js';
import { passAcls } from './acl.js';
import { assumePolicy } from './calico-policy.js';
import { judgeRouteToPod } from './calico-routes.js';
import { bypassCnatInput, passCnatInput } from './cnat-services.js';
import { judgeOuterHeader, passCnatOutput, suspectSource } from './cnat-source.js';
import { kindOfFeature } from './names.js';
import { passNat } from './nat.js';
import { passPolicer } from './policer.js';
import { punt } from './punt.js';
import { passL3CrossConnect } from './steering.js';
import { passUrpf } from './urpf.js';

// Passes a packet through the features of one of VPP's interfaces, in the order of their arc.

/** `device` features see every frame, `l2` ones what is switched, and `ip` ones what is routed. */
export type Layer = 'device' | 'l2' | 'ip';

type Way = 'in' | 'out';

const CLASSIFIER = /^(ip[46]-(in|out)acl|l2-(in|out)put-acl)$/;

function arcsOf(layer: Layer, way: Way, families: readonly number[]): string[] {
  if (layer === 'device')
    return way === 'in' ? ['device-input', 'port-rx-eth'] : ['ethernet-output', 'interface-output'];
  if (layer === 'ip') return families.map((family) => `ip${family}-${way === 'in' ? 'unicast' : 'output'}`);
  return [`l2-${way}put`, `l2-${way}put-nonip`, ...families.map((family) => `l2-${way}put-ip${family}`)];
}

/** WireGuard takes each packet out of the arc, so the features after it see none. */
function reachable(names: readonly string[]): readonly string[] {
  const last = names.findIndex((name) => /^wg[46]?-output-tun$/.test(name));
  return last < 0 ? names : names.slice(0, last);
}

/** Where VPP cannot be asked, the graph shows some of the features. */
function featuresInGraph(walk: Walk, node: GraphNode, way: Way, layer: Layer): string[] {
  const [roles, isIpv4] = [natRolesOf(node), familyOf(walk.packet) !== 6];
  const hasAcls = layer !== 'device' && aclNodesOn(node, `${way}put`, walk.traversal).length > 0;
  const nat =
    way === 'out'
      ? roles.includes('output') && 'in2out-output'
      : !roles.includes('inside')
        ? roles.length > 0 && 'out2in'
        : roles.length > 1
          ? 'classify'
          : 'in2out';
  const hasCnat = layer === 'ip' && cnatOf(ownerOf(node, walk.traversal)) !== undefined;
  return [
    ...(hasCnat ? [`cnat-${way}put-ip4`] : []),
    ...(hasAcls ? [`acl-plugin-${way}-ip4-fa`] : []),
    ...(layer === 'ip' && way === 'in' && abfPoliciesOf(node).length > 0 ? ['abf-input-ip4'] : []),
    ...(layer === 'ip' && isIpv4 && nat !== false ? [`nat44-${nat}`] : []),
  ];
}

/** `isExact` is false unless the list is VPP's own for this layer and address family. */
async function featuresAt(
  walk: Walk,
  node: GraphNode,
  way: Way,
  layer: Layer,
): Promise<{ names: string[]; isExact: boolean }> {
  const { traversal, inquire, notes } = walk.context;
  const subject = subjectOf(node, traversal);
  const reply = subject && (await inquire({ kind: 'features', ...subject }));
  if (reply?.kind !== 'features') {
    const hasAcls =
      walk.packet.flow !== undefined && ownerOf(node, traversal).Metadata.ACLCount !== undefined;
    if (reply?.kind === 'unknown')
      notes.add(`${hasAcls ? 'NAT' : 'ACLs, NAT'} and other features were not checked: ${reply.reason}`);
    walk.assumptions.add(
      `${traversal.title(ownerOf(node, traversal))} has no feature but those that the graph shows`,
    );
    return { names: featuresInGraph(walk, node, way, layer), isExact: false };
  }
  const { arcs } = reply;
  // An agent of release 0.1.0 gives the features of all arcs as one list.
  if (!arcs)
    return {
      names: reply[way].filter((name) => layer !== 'device' || kindOfFeature(name) === 'unread'),
      isExact: false,
    };
  const family = familyOf(walk.packet);
  const names = arcsOf(layer, way, family === undefined ? [4, 6] : [family]).flatMap((arc) =>
    reachable(arcs[arc] ?? []),
  );
  return { names, isExact: true };
}

function refuseUnaddressed(walk: Walk, node: GraphNode): void {
  const lacks = isRouted(node)
    ? `no IPv${familyOf(walk.packet) ?? 4} address`
    : 'no address, bridge or cross-connect';
  walk.amend(drop(`it has ${lacks}, so VPP takes no such packets on it`, 'port-unused'));
}

/** A filter whose rules are not read is the cause if the counters show that one drops all that comes in. */
function passUnread(walk: Walk, names: readonly string[]): void {
  const subject = `it passes ${[...new Set(names)].join(', ')}, whose rules are not read`;
  // VPP gives what a classifier denies no counter of its own.
  const hasClassifier = names.some((name) => CLASSIFIER.test(name));
  const lost = lossesInVpp(walk).find(
    ({ Reason, Counter }) =>
      (hasClassifier && Reason === 'unroutable') ||
      (Reason === 'acl-denied' && !Counter.startsWith('acl-plugin')) ||
      names.some((name) => Counter.startsWith(`${name}/`)),
  );
  walk.amend(
    lost
      ? drop(
          `${subject}, and loses all that comes in: ${lost.Reason === 'unroutable' ? "a classifier's ACL denies the packets" : describeCounter(lost.Counter)}`,
        )
      : unknown(subject),
  );
}

const hasCnat = (names: readonly string[]): boolean => names.some((name) => kindOfFeature(name) === 'cnat');

/** No service or policy of Calico's matches the outer packets of tunnels between nodes. */
async function passCnat(
  walk: Walk,
  node: GraphNode,
  way: Way,
  name: string,
  ingress?: GraphNode,
): Promise<void> {
  if (walk.depth > 0) return;
  assumePolicy(walk, node);
  if (way === 'in') return passCnatInput(walk, node, name);
  const from = ingress && {
    node: ingress,
    hasCnat: hasCnat((await featuresAt(walk, ingress, 'in', 'ip')).names),
  };
  const { packet } = walk;
  passCnatOutput(walk, node, name, from);
  if (walk.packet === packet) return;
  for (const uplink of underlayOf(node, walk.traversal).filter(isVppInterface))
    if (hasCnat((await featuresAt(walk, uplink, 'out', 'ip')).names))
      walk.amend(judgeOuterHeader(walk, node, uplink));
}

/** Judges what a VPP that uses cnat does with a routed packet, apart from the interface's features. */
async function afterCnat(walk: Walk, node: GraphNode, way: Way, names: readonly string[]): Promise<Steering> {
  const cnat = cnatOf(ownerOf(node, walk.traversal));
  if (!cnat || walk.depth > 0 || walk.isOver) return {};
  if (way === 'out') {
    if (!hasCnat(names) && !walk.packet.isReply) suspectSource(walk, node, cnat.SourceNAT);
    return {};
  }
  if (!hasCnat(names)) await bypassCnatInput(walk, node, cnat);
  await judgeRouteToPod(walk, node);
  return punt(walk, node, cnat);
}

/** `ingress` is the interface by which a packet that is being sent came in, unless it is VPP's own. */
export async function passFeatures(
  walk: Walk,
  node: GraphNode,
  way: Way,
  layer: Layer,
  ingress?: GraphNode,
): Promise<Steering> {
  if (walk.isOver || isStale(node)) return {};
  const { names, isExact } = await featuresAt(walk, node, way, layer);
  const isRouting = layer === 'ip' && walk.packet.destination !== undefined;
  const unread = names.filter((name) => kindOfFeature(name) === 'unread');
  let steering: Steering = {};
  // With no address family, the list has each feature once for each family.
  for (const [kind, name] of new Map(names.map((each) => [kindOfFeature(each), each]))) {
    if (kind === 'unread') passUnread(walk, unread);
    else if (kind === 'acl') await passAcls(walk, node, `${way}put`, name);
    else if (kind === 'policer') passPolicer(walk, node, way, name);
    else if (kind === 'harmless') continue;
    else if (!isRouting)
      walk.amend(
        kind === 'disabled' || kind === 'l3xc'
          ? undefined
          : unknown(`it passes ${name}, which needs an address at each end to be followed`),
      );
    else if (kind === 'disabled') refuseUnaddressed(walk, node);
    else if (kind === 'urpf') await passUrpf(walk, node, way, name);
    else if (kind === 'cnat') await passCnat(walk, node, way, name, ingress);
    else if (kind === 'nat') steering = await passNat(walk, node, name, ingress);
    else if (kind === 'abf') steering = { ...steering, ...(await passAbf(walk, node)) };
    else steering = passL3CrossConnect(walk, node, true);
    if (steering.route) return steering;
  }
  if (isRouting && steering.table === undefined) steering = await afterCnat(walk, node, way, names);
  if (isExact || !isRouting || way === 'out') return steering;
  const crossing = passL3CrossConnect(walk, node, false);
  if (!crossing.route && !isRouted(node))
    walk.amend(mayDrop('it has no address, so VPP may not take IP packets on it'));
  return { ...steering, ...crossing };
}
