import type { Metadata } from '../../../../graph/index.js';
import { routers, table } from '../../../support/label-routers.js';
import type { Build } from '../../../support/network.js';
import type { Fault } from './fault.js';

const pushing = (Labels: number[], more: Metadata = {}) => ({
  Action: 'other',
  Interface: 'memif1/0',
  Gateway: '10.0.0.2',
  Labels,
  ...more,
});
const local = (Label: number, IsBottom: boolean) => ({
  MPLS: { Labels: [{ Label, IsBottom, Paths: [{ Action: 'lookup', Table: 0 }] }] },
});
const labelled =
  (paths: Metadata | Metadata[], ofFar: Metadata, prefix = '10.2.0.0/24'): Build =>
  (net) =>
    routers(net, { FIB: [table(4, { [prefix]: paths })] }, ofFar);

const SID = { Action: 'other', IsSid: true };
const via = (Gateway: string) => ({ Action: 'forward', Interface: 'memif1/0', Gateway });
const STEERING = table(4, { '10.2.0.0/24': { Action: 'other', Policy: 'fc01::1' } });
const policy = (...segments: string[]) => ({
  'fc01::1/128': { ...SID, Segments: [segments] },
  'fc02::/16': via('fd00::2'),
  'fd00:0:0:0:8000::/65': via('fd00::2'),
});
const steered =
  (ofNear: Record<string, Metadata>, ofFar: Record<string, Metadata>, more: Metadata = {}): Build =>
  (net) =>
    routers(net, { FIB: [STEERING, table(6, ofNear)] }, { FIB: [table(6, ofFar, more)] });
const HEALTHY = steered(policy('fc02::4'), { 'fc02::4/128': SID });

export const FAULTS: readonly Fault[] = [
  {
    name: 'a label that the next hop lacks',
    broken: labelled(pushing([100]), local(101, true)),
    gives: 'error mpls-label-missing r2/memif1/0 a/r1',
    says: /r1 sends label 100 eos \(route 10.2.0.0.24\) to r2.memif1.0, and r2 has no such local label/,
    mended: labelled(pushing([100]), local(100, true)),
  },
  {
    name: 'a label for a next hop that has no MPLS table',
    broken: labelled(pushing([100]), {}),
    gives: 'error mpls-label-missing r2/memif1/0 a/r1',
    says: /label 100 eos/,
    mended: labelled(pushing([3]), {}),
  },
  {
    name: 'a stack whose top label the next hop has only as the last',
    broken: labelled(pushing([100, 200]), local(100, true)),
    gives: 'error mpls-label-missing r2/memif1/0 a/r1',
    says: /label 100 non-eos/,
    mended: labelled(pushing([100, 200]), local(100, false)),
  },
  {
    name: 'a SID that is gone',
    broken: steered(policy('fc02::4'), {}),
    gives: 'error srv6-sid-missing r2/memif1/0 a/r1',
    says: /segment fc02::4 is routed to r2, which has no such local SID in table 0, and no route for it/,
    mended: HEALTHY,
  },
  {
    name: 'a SID that a default route sends back',
    broken: steered(policy('fc02::4'), { '::/0': via('fd00::1') }),
    gives: 'error srv6-sid-missing r2/memif1/0 a/r1',
    says: /routes it back/,
    mended: HEALTHY,
  },
  {
    name: 'a first segment with no route',
    broken: steered(policy('fc09::4'), {}),
    gives: 'error srv6-sid-missing a/r1',
    says: /segment fc09::4 is no local SID of r1, and has no route in table 0/,
    mended: HEALTHY,
  },
  {
    name: 'steering to a policy that is gone',
    broken: steered({}, {}),
    gives: 'error srv6-sid-missing a/r1',
    says: /policy fc01::1, which does not exist/,
    mended: HEALTHY,
  },
];

export const NEAR_MISSES: Readonly<Record<string, Build>> = {
  'mpls-label-missing: a label table that is not read': labelled(pushing([100]), {
    MPLS: { IsPartial: true, Labels: [] },
  }),
  'mpls-label-missing: a label for a VPP whose routes are not read': labelled(pushing([100]), {
    FIB: undefined,
  }),
  'mpls-label-missing: a label for a next hop that is not watched': labelled(
    pushing([100], { Gateway: '10.0.0.9' }),
    {},
  ),
  'mpls-label-missing: a host route whose label only carries others': labelled(
    pushing([100]),
    local(100, false),
    '10.2.0.1/32',
  ),
  'mpls-label-missing: a backup with a label that is missing': labelled(
    [pushing([100]), pushing([101], { Preference: 1 })],
    local(100, true),
  ),
  'srv6-sid-missing: a SID in a table that is too large to read': steered(
    policy('fc02::4'),
    {},
    { IsPartial: true },
  ),
  'srv6-sid-missing: a SID that is routed on to an unwatched router': steered(policy('fc02::4'), {
    '::/0': via('fd00::9'),
  }),
  'srv6-sid-missing: a SID that a shorter one covers': steered(policy('fc02::4'), { 'fc02::/64': SID }),
  'srv6-sid-missing: a SID in a connected subnet': steered(policy('fd00::8000:0:0:4'), {}),
  'srv6-sid-missing: a SID that an End.X may lead to': steered(policy('fc02::4', 'fc09::4'), {
    'fc02::4/128': SID,
  }),
  'srv6-sid-missing: a policy that nothing is steered to': (net) =>
    routers(net, { FIB: [table(6, policy('fc02::4'))] }, {}),
};
