import { joinedGroup, pairByNearness } from '../findings/pairing.js';
import type { Diagnosis, FindingRule, RuleView } from '../findings/rule.js';
import { protectionOf } from '../kinds/ipsec/matcher.js';
import { isKeyOfKind, matchKey } from '../links/matcher.js';
import { type GraphNode, isStale } from '../model/elements.js';
import { isTunnel } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { member } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import {
  destinationOf,
  foreignSourceHolder,
  nearAddresses,
  receivingAddresses,
  scopedAddress,
} from './endpoints.js';
import { farSideKeys, farSideOf } from './far-side.js';
import {
  foreignSource,
  noFarEnd,
  notMonitored,
  portMismatch,
  spiMismatch,
  termsMismatch,
  vniMismatch,
  vxlanOf,
  workingVxlanKeys,
} from './faults.js';

/** Pairs the unlinked ends that face each other, and says what keeps each pair apart. */
type Explain = (here: readonly GraphNode[], there: readonly GraphNode[], graph: RuleView) => Diagnosis[];

function farAddress(tunnel: GraphNode): string {
  return scopedAddress(tunnel, destinationOf(tunnel) ?? '');
}

function without(ends: readonly GraphNode[], explained: readonly Diagnosis[]): GraphNode[] {
  const named = new Set(explained.flatMap(({ nodes }) => nodes));
  return ends.filter((end) => !named.has(end));
}

function unpaired(tunnel: GraphNode, graph: RuleView): Diagnosis[] {
  const far = farSideOf(tunnel, graph);
  if (far.is === 'unclear') return [];
  const holder = far.is === 'watched' ? foreignSourceHolder(tunnel, graph) : undefined;
  if (holder) return [foreignSource(tunnel, holder, graph)];
  return [far.is === 'watched' ? noFarEnd(tunnel, far, graph) : notMonitored(tunnel, graph)];
}

/** Judges unlinked tunnels by their pair of addresses alone. `familyOf` is equal for those that could have met. */
function tunnelRule(
  identity: Pick<FindingRule, 'name' | 'codes' | 'matchers'>,
  familyOf: (tunnel: GraphNode) => string | undefined,
  explain: Explain,
): FindingRule {
  function tunnelKeys(node: GraphNode, traversal: Traversal): string[] {
    const family = isTunnel(node) && destinationOf(node) !== undefined ? familyOf(node) : undefined;
    if (family === undefined) return [];
    if (traversal.links(node).some(({ edge }) => edge.Metadata.Type !== 'linux-cp'))
      return family === 'vxlan' ? workingVxlanKeys(node) : [];
    return nearAddresses(node, traversal).flatMap((near) =>
      matchKey('pair', family, ...[scopedAddress(node, near), farAddress(node)].sort()),
    );
  }

  function faceEachOther(a: GraphNode, b: GraphNode, traversal: Traversal): boolean {
    const reaches = (from: GraphNode, to: GraphNode): boolean =>
      receivingAddresses(to, traversal).some((address) => scopedAddress(to, address) === farAddress(from));
    return reaches(a, b) && reaches(b, a);
  }

  return {
    ...identity,
    keys: (node, traversal) => [...tunnelKeys(node, traversal), ...farSideKeys(node)],

    judges: (key) => isKeyOfKind(key, 'pair'),

    judge(_group, key, graph) {
      const loose = joinedGroup(key, graph).filter((end) => graph.candidates(end).length === 0);
      const route = (end: GraphNode): string =>
        JSON.stringify([farAddress(end), receivingAddresses(end, graph)]);
      const sides = [...Multimap.groupBy(loose, route).groups()].map((side) => [...side]);
      const explained: Diagnosis[] = [];
      sides.forEach((here, index) => {
        for (const there of sides.slice(index + 1)) {
          if (here[0] && there[0] && faceEachOther(here[0], there[0], graph))
            explained.push(...explain(without(here, explained), without(there, explained), graph));
        }
      });
      const alone = without(loose, explained).filter((end) => !isStale(end));
      return [...explained, ...alone.flatMap((end) => unpaired(end, graph))];
    },
  };
}

const vniOf = (tunnel: GraphNode): number => vxlanOf(tunnel).vni;

const explainVxlan: Explain = (here, there, traversal) => {
  const byVni = Multimap.groupBy(there, vniOf);
  const ofPorts = here.flatMap((end) => {
    const [namesake] = byVni.get(vniOf(end));
    if (namesake) byVni.delete(vniOf(end), namesake);
    return namesake ? portMismatch(end, namesake, traversal) : [];
  });
  const pairs = pairByNearness(without(here, ofPorts), without(there, ofPorts), vniOf);
  return [...ofPorts, ...pairs.map(([a, b]) => vniMismatch(a, b, traversal))];
};

/** Ends that agree in one direction belong together. Of the rest, only the last two can be told to. */
const explainIpTunnels: Explain = (here, there, traversal) => {
  const accepts = (to: GraphNode, from: GraphNode): boolean =>
    protectionOf(to)?.inbound.includes(protectionOf(from)?.outbound ?? -1) === true;
  const explained: Diagnosis[] = [];
  for (const end of here) {
    const peer = without(there, explained).find((other) => accepts(end, other) || accepts(other, end));
    if (peer) explained.push(spiMismatch(end, peer, traversal));
  }
  const [[a, ...moreHere], [b, ...moreThere]] = [without(here, explained), without(there, explained)];
  if (!a || !b || moreHere.length + moreThere.length > 0) return explained;
  return [
    ...explained,
    [a, b].some((end) => protectionOf(end)) ? spiMismatch(a, b, traversal) : termsMismatch(a, b, traversal),
  ];
};

export const vxlanRule = tunnelRule(
  {
    name: 'vxlan',
    codes: ['vxlan-vni-mismatch', 'vxlan-port-mismatch', 'vxlan-no-peer', 'peer-not-monitored'],
    matchers: ['vxlan'],
  },
  ({ Metadata }) => (Metadata.Type === 'vxlan' ? 'vxlan' : undefined),
  explainVxlan,
);

const IP_TUNNEL_CODES = ['ipsec-spi-mismatch', 'tunnel-no-peer', 'peer-not-monitored'];

/** IPIP and IPsec interfaces. */
export const ipipRule = tunnelRule(
  { name: 'ipip', codes: IP_TUNNEL_CODES, matchers: ['ipip', 'ipsec'] },
  ({ Metadata }) => (Metadata.Type === 'ipip' || Metadata.Type === 'ipsec' ? 'ip' : undefined),
  explainIpTunnels,
);

/** ERSPAN goes one way by design. */
export const greRule = tunnelRule(
  { name: 'gre', codes: IP_TUNNEL_CODES, matchers: ['gre', 'ipsec'] },
  ({ Metadata }) =>
    Metadata.Type === 'gre' && member(Metadata.Tunnel, 'Payload') !== 'erspan' ? 'gre' : undefined,
  explainIpTunnels,
);
