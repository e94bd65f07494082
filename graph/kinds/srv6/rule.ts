import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  NEXT_HOP_FIELDS,
  routingTablesWith,
  type RuleView,
  typedFacts,
} from '../../plugin/index.js';
import { type Place, type Trail, trailOf } from './trail.js';

const CODE = 'srv6-sid-missing';

const factsOf = typedFacts((vpp) => {
  const tables = routingTablesWith(vpp, 'IsSid', 'Policy');
  const hops = tables.flatMap(({ Table, Routes }) =>
    Routes.flatMap(({ Prefix, Paths: [hop] }) =>
      hop?.IsSid || hop?.Policy ? { ...hop, Prefix, Table } : [],
    ),
  );
  const ipv6 = tables.filter(({ Family }) => Family === 6);
  return {
    sids: new Map(hops.filter(({ IsSid }) => IsSid).map((hop) => [hop.Prefix, hop])),
    /** One of the prefixes that are steered to each policy. */
    steered: new Map(hops.flatMap(({ Policy, Prefix }) => (Policy === undefined ? [] : [[Policy, Prefix]]))),
    hasOneTable: ipv6.length === 1 && vpp.Metadata.FIBTableCount === undefined,
    isWhole:
      ipv6.length > 0 && !ipv6.some(({ IsPartial }) => IsPartial) && vpp.Metadata.FIBTableCount === undefined,
  };
});

/** A SID that is a prefix may stand for any address in it. */
const SHORT_SIDS = 'short';
const keyOf = (prefix: string): string => (prefix.endsWith('/128') ? prefix : SHORT_SIDS);

/**
 * The first segment's way is certain if the VPP has one table. A later one's depends on the behaviour of the SID before
 * it, so it counts as lost only if no VPP has it.
 */
function firstLost(
  segments: readonly string[],
  start: Place,
  graph: RuleView,
): (Trail & { sid: string }) | undefined {
  let [place, isCertain] = [start, factsOf(start.vpp).hasOneTable];
  for (const sid of segments) {
    const trail = trailOf(sid, place, graph);
    if (!trail) return undefined;
    if (trail.outcome !== 'found') {
      const isNowhere = (): boolean =>
        trail.end.vpp.ID !== place.vpp.ID &&
        [`${sid}/128`, SHORT_SIDS].every((key) => graph.head(key).length === 0);
      return isCertain || isNowhere() ? { ...trail, sid } : undefined;
    }
    [place, isCertain] = [trail.end, false];
  }
  return undefined;
}

function judgePolicy(vpp: GraphNode, bsid: string, prefix: string, graph: RuleView): Diagnosis[] {
  const { sids, isWhole } = factsOf(vpp);
  const [policy, subject] = [
    sids.get(`${bsid}/128`),
    `${graph.title(vpp)} steers ${prefix} to the SRv6 policy ${bsid}`,
  ];
  if (!policy && isWhole)
    return [
      {
        code: CODE,
        severity: 'error',
        nodes: [vpp],
        cause: `${vpp.ID} ${bsid}`,
        message: `${subject}, which does not exist`,
        remedy:
          'Add the policy with `sr policy add bsid BSID next SID … encap`, or steer the prefix to another.',
      },
    ];
  return (policy?.Segments ?? []).flatMap((segments): Diagnosis[] => {
    const lost = firstLost(segments, { vpp, table: policy?.Table ?? 0 }, graph);
    if (!lost) return [];
    const { sid, end, outcome } = lost;
    const [box, fate] = [graph.title(end.vpp), outcome === 'lost' ? 'no route for it' : 'routes it back'];
    const lack = end.port
      ? `is routed to ${box}, which has no such local SID in table ${end.table}, and ${fate}`
      : `is no local SID of ${box}, and has no route in table ${end.table}`;
    return [
      {
        code: CODE,
        severity: 'error',
        nodes: end.port ? [end.port, vpp] : [vpp],
        cause: `${end.vpp.ID} ${sid}`,
        message: `${subject}, whose segment ${sid} ${lack}`,
        remedy:
          'Add the SID with `sr localsid address SID behavior …`, or a route to the VPP that has it, or correct the policy.',
      },
    ];
  });
}

export const srv6Rule: FindingRule = {
  name: 'srv6',
  kinds: ['vpp'],
  fields: ['FIB', 'FIBTableCount', 'VrfID', 'VrfIDv6', 'ABF', ...NEXT_HOP_FIELDS],
  codes: [CODE],

  keys: (vpp) => [...new Set([...factsOf(vpp).sids.keys()].map(keyOf))],
  examine: (vpp, graph) =>
    [...factsOf(vpp).steered].flatMap(([bsid, prefix]) => judgePolicy(vpp, bsid, prefix, graph)),
};
