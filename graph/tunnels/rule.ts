import { withLazyKeys } from '../engine/lazy-keys.js';
import { joinedGroup } from '../findings/pairing.js';
import type { Diagnosis, FindingRule, RuleView } from '../findings/rule.js';
import { isKeyOfKind, matchKey } from '../links/matcher.js';
import { type GraphNode, isStale } from '../model/elements.js';
import { destinationOf, sourceOf } from '../model/tunnel.js';
import type { Traversal } from '../traversal/traversal.js';
import { textOf } from '../util/json.js';
import { Multimap } from '../util/multimap.js';
import {
  foreignSourceHolder,
  nearAddresses,
  receivingAddresses,
  scopedAddress,
  TUNNEL_FIELDS,
} from './endpoints.js';
import {
  FAR_SIDE_KINDS,
  farSideOf,
  givenKeys,
  placeName,
  unclearKeys,
  type WatchedSide,
} from './far-side.js';
import { lacksSource, UNDERLAY_FIELDS, underlayOfUsed } from './underlay.js';

export interface TunnelRuleOptions extends Pick<FindingRule, 'name' | 'matchers' | 'fields'> {
  /** The kinds of tunnel that it judges. Any two of them could be meant for each other. */
  readonly kinds: readonly string[];
  /** The codes that `explain` and `noPeer` give. */
  readonly codes: readonly string[];
  /** Pairs unlinked ends with mirrored addresses, and says why each pair is not linked. It may leave some out. */
  explain(here: readonly GraphNode[], there: readonly GraphNode[], graph: RuleView): Diagnosis[];
  /** True for a tunnel that needs no peer. */
  isOneWay?(tunnel: GraphNode): boolean;
  /** The `siblingKeys` of a tunnel that has its peer, for `explain` to look up. */
  workingKeys?(tunnel: GraphNode): string[];
  /** What a finding's message says that the tunnel sends, such as "VNI 5". The default is its `Type`. */
  payload?(tunnel: GraphNode): string;
  /** By default a tunnel with no peer is a warning, `tunnel-no-peer`. */
  noPeer?(tunnel: GraphNode): Pick<Diagnosis, 'code' | 'severity'>;
  noPeerRemedy?(tunnel: GraphNode, far: WatchedSide, graph: RuleView): Pick<Diagnosis, 'remedy' | 'commands'>;
}

function farAddress(tunnel: GraphNode): string {
  return scopedAddress(tunnel, destinationOf(tunnel) ?? '');
}

export function unexplained(ends: readonly GraphNode[], explained: readonly Diagnosis[]): GraphNode[] {
  const named = new Set(explained.flatMap(({ nodes }) => nodes));
  return ends.filter((end) => !named.has(end));
}

function unpaired(tunnel: GraphNode, options: TunnelRuleOptions, graph: RuleView): Diagnosis[] {
  const far = farSideOf(tunnel, graph);
  if (far.is === 'unclear') return [];
  const [nodes, address] = [[tunnel], destinationOf(tunnel) ?? ''];
  const payload = options.payload?.(tunnel) ?? textOf(tunnel.Metadata.Type) ?? '';
  const sends = `${graph.label(tunnel)} sends ${payload} to ${address}`;
  if (far.is === 'unwatched') {
    const remedy = `To see the far end, run an agent there; behind NAT, give it --address ${address}.`;
    return [
      {
        code: 'peer-not-monitored',
        severity: 'info',
        nodes,
        message: `${sends}, which nobody watches`,
        remedy,
      },
    ];
  }
  const underlay = underlayOfUsed(tunnel, graph);
  // That fault has a finding of its own.
  if (underlay && lacksSource(underlay, graph)) return [];
  const holder = foreignSourceHolder(tunnel, graph);
  const cause = holder
    ? {
        message: `${sends} from ${sourceOf(tunnel) ?? ''}, which is not its VPP's address but that of ${graph.label(holder)} on ${holder.Host}`,
        remedy: 'Re-create it with an address of its own VPP as the source.',
      }
    : {
        message: `${sends}, and ${placeName(far.place, graph)}, which has that address, has no such tunnel back`,
        remedy: 'Make the far end, or delete this one if it is left over.',
        ...options.noPeerRemedy?.(tunnel, far, graph),
      };
  return [
    {
      code: 'tunnel-no-peer',
      severity: 'warning',
      ...options.noPeer?.(tunnel),
      nodes,
      breaks: nodes,
      ...cause,
    },
  ];
}

function faceEachOther(a: GraphNode, b: GraphNode, traversal: Traversal): boolean {
  const reaches = (from: GraphNode, to: GraphNode): boolean =>
    receivingAddresses(to, traversal).some((address) => scopedAddress(to, address) === farAddress(from));
  return reaches(a, b) && reaches(b, a);
}

/** Makes the rule that explains unlinked tunnels. It groups them by their pair of addresses alone. */
export function tunnelRule(options: TunnelRuleOptions): FindingRule {
  const { name, kinds, codes, fields, matchers = [name] } = options;
  const isTunnel = (node: GraphNode, traversal: Traversal): boolean =>
    kinds.includes(traversal.kinds.nameOf(node));
  const needsPeer = (node: GraphNode, traversal: Traversal): boolean =>
    isTunnel(node, traversal) && destinationOf(node) !== undefined && options.isOneWay?.(node) !== true;
  const hasPeer = (tunnel: GraphNode, traversal: Traversal): boolean =>
    traversal.links(tunnel).some(({ edge }) => edge.Metadata.Type !== 'linux-cp');

  function pairKeys(node: GraphNode, traversal: Traversal): string[] {
    if (!needsPeer(node, traversal) || hasPeer(node, traversal)) return [];
    return nearAddresses(node, traversal).flatMap((near) =>
      matchKey('pair', ...[scopedAddress(node, near), farAddress(node)].sort()),
    );
  }

  return {
    name,
    matchers,
    codes: [...codes, ...(options.noPeer ? [] : ['tunnel-no-peer']), 'peer-not-monitored'],
    kinds: [...kinds, ...FAR_SIDE_KINDS],
    fields: fields && [...TUNNEL_FIELDS, ...UNDERLAY_FIELDS, ...fields],

    keys: withLazyKeys((node, traversal) => givenKeys(node) ?? pairKeys(node, traversal), {
      unclear: (node, traversal) => unclearKeys(node, isTunnel(node, traversal), traversal),
      sibling: (node, traversal) =>
        (needsPeer(node, traversal) && hasPeer(node, traversal) ? options.workingKeys?.(node) : undefined) ??
        [],
    }),

    judges: (key) => isKeyOfKind(key, 'pair'),

    judge(_group, key, graph) {
      const unlinked = joinedGroup(key, graph).filter((end) => graph.candidates(end).length === 0);
      const route = (end: GraphNode): string =>
        JSON.stringify([farAddress(end), receivingAddresses(end, graph)]);
      const sides = [...Multimap.groupBy(unlinked, route).groups()].map((side) => [...side]);
      const explained: Diagnosis[] = [];
      sides.forEach((here, index) => {
        for (const there of sides.slice(index + 1)) {
          if (here[0] && there[0] && faceEachOther(here[0], there[0], graph))
            explained.push(
              ...options.explain(unexplained(here, explained), unexplained(there, explained), graph),
            );
        }
      });
      const alone = unexplained(unlinked, explained).filter((end) => !isStale(end));
      return [...explained, ...alone.flatMap((end) => unpaired(end, options, graph))];
    },
  };
}
