import {
  destinationOf,
  type Diagnosis,
  errorUnlessAdminDown,
  type GraphNode,
  Multimap,
  pairByNearness,
  type RemedyCommand,
  sourceOf,
  type Traversal,
  tunnelNumber,
  tunnelRule,
  unexplained,
  vppctl,
} from '../../plugin/index.js';
import { sentTeidOf, teidOf } from './end.js';

const CODE = 'gtpu-teid-mismatch';

type Pair = readonly [GraphNode, GraphNode];

/** VPP can change the TEID that a tunnel sends, in place. */
function redirecting([from, to]: Pair): RemedyCommand {
  const table = tunnelNumber(from, 'EncapVrfID') ?? 0;
  return vppctl(
    from,
    'create gtpu tunnel',
    ...['src', sourceOf(from) ?? '', 'dst', destinationOf(from) ?? '', 'teid', teidOf(from) ?? 0],
    ...['upd-tteid', teidOf(to) ?? 0, ...(table === 0 ? [] : ['encap-vrf-id', table])],
  );
}

/** `lost` holds the directions whose TEID no tunnel accepts. */
function mismatch(ends: Pair, lost: readonly Pair[], traversal: Traversal): Diagnosis {
  const directions = lost.map(
    ([from, to]) =>
      `${traversal.label(from)} sends TEID ${sentTeidOf(from) ?? 0}, and ${traversal.label(to)} accepts TEID ${teidOf(to) ?? 0}`,
  );
  return {
    code: CODE,
    severity: errorUnlessAdminDown(ends),
    nodes: ends,
    breaks: ends,
    message: directions.join('; '),
    remedy:
      'If they are meant to meet, have each send the TEID that the other accepts. If a control plane chose the TEIDs, set the session up again.',
    commands: lost.map(redirecting),
  };
}

/** GTP-U does not need both directions to use one pair of tunnels. */
function crossed(end: GraphNode, traversal: Traversal): Diagnosis {
  return {
    code: CODE,
    severity: 'info',
    nodes: [end],
    message: `${traversal.label(end)} sends TEID ${sentTeidOf(end) ?? 0} to a tunnel that does not send its TEID ${teidOf(end) ?? 0} back, so no link is drawn`,
    remedy: 'Nothing is wrong if each direction is meant to have a tunnel of its own.',
  };
}

function explain(here: readonly GraphNode[], there: readonly GraphNode[], traversal: Traversal): Diagnosis[] {
  const receivers = new Map<GraphNode, GraphNode | undefined>();
  for (const [senders, others] of [
    [here, there],
    [there, here],
  ] as const) {
    const byTeid = Multimap.groupBy(others, teidOf);
    for (const end of senders) receivers.set(end, [...byTeid.get(sentTeidOf(end))][0]);
  }
  const [explained, taken] = [new Array<Diagnosis>(), new Set<GraphNode>()];
  // Ends whose TEIDs agree in one direction belong together.
  for (const [end, peer] of receivers) {
    if (!peer || receivers.get(peer) || taken.has(peer)) continue;
    taken.add(peer);
    explained.push(mismatch([peer, end], [[peer, end]], traversal));
  }
  const unheard = (ends: readonly GraphNode[]): GraphNode[] =>
    unexplained(ends, explained).filter((end) => !receivers.get(end));
  const byNearness = pairByNearness(unheard(here), unheard(there), (end) => teidOf(end) ?? 0).map(([a, b]) =>
    mismatch(
      [a, b],
      [
        [a, b],
        [b, a],
      ],
      traversal,
    ),
  );
  const heard = unexplained([...here, ...there], explained).filter((end) => receivers.get(end));
  return [...explained, ...byNearness, ...heard.map((end) => crossed(end, traversal))];
}

export const teidRule = tunnelRule({
  name: 'gtpu',
  kinds: ['gtpu'],
  fields: [],
  codes: [CODE],
  payload: (tunnel) => `TEID ${sentTeidOf(tunnel) ?? 0}`,
  explain,
});
