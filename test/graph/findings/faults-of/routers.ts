import type { Metadata } from '../../../../graph/index.js';
import { hears, linkLocal, router, VIRTUAL, vlan, vrrp } from '../../../support/lan.js';
import { ADMIN_DOWN, type Build } from '../../../support/network.js';
import type { Fault } from './fault.js';

const pair =
  (one: Metadata, other: Metadata): Build =>
  (net) => [router(net, 1, one), router(net, 2, other)];

const onSegment = (one: Metadata, other: Metadata = {}) => pair(one, { ...hears(1), ...other });

const cabled =
  (one: Metadata, other: Metadata = {}): Build =>
  (net) => {
    const [near, far] = [router(net, 1, one), router(net, 2, other)];
    near.vpp.join('cable', near.lan, far.lan, { MatchedBy: 'declared' });
  };

/** VLAN 10 on both ends of a cable, whose ports have MTUs that route nothing. */
const trunk =
  (...mtus: number[]): Build =>
  (net) => {
    const [near, far] = mtus.map((MTU, index) => {
      const end = router(net, index + 1, { IPV4: undefined, MTU: 2000 + 100 * index });
      vlan(end.vpp, end.lan, [10], { IPV4: [`10.1.0.${index + 1}/24`], MTU });
      return end;
    });
    near!.vpp.join('cable', near!.lan, far!.lan, { MatchedBy: 'declared' });
  };

const mirrored =
  (ofKernel: Metadata, ofVpp: Metadata = {}): Build =>
  (net) => {
    const { host, vpp, lan } = router(net, 1, { MTU: 1500, ...ofVpp });
    const [tap] = vpp.tap(1, host, { IPV4: ['10.1.0.1/24'], IPV6: ['fe80::1/64'], ...ofKernel });
    vpp.join('linux-cp', lan, tap, { MatchedBy: 'pair' });
  };

export const FAULTS: readonly Fault[] = [
  {
    name: 'two VRRP masters',
    broken: pair(vrrp('master', { Priority: 200 }), vrrp('master')),
    gives: 'warning vrrp-two-masters r1/lan r2/lan',
    says: /r1.lan \(priority 200\) and r2.lan \(priority 100\) are each VRRP master for 10.1.0.254/,
    mended: pair(vrrp('master', { Priority: 200 }), vrrp('backup')),
  },
  {
    name: 'two VRRP masters in accept mode on one cable',
    broken: cabled(
      { ...vrrp('master'), IPV4: ['10.1.0.1/24', `${VIRTUAL.Address}/24`] },
      { ...vrrp('master', { ID: 2 }), IPV4: ['10.1.0.2/24', `${VIRTUAL.Address}/24`] },
    ),
    gives: 'warning vrrp-two-masters r1/lan r2/lan',
    says: /each VRRP master/,
    mended: cabled(vrrp('master'), vrrp('backup')),
  },
  {
    name: 'no VRRP master',
    broken: pair(vrrp('init'), vrrp('init')),
    gives: 'error vrrp-no-master r1/lan r2/lan',
    says: /10.1.0.254 has no VRRP master: it is stopped on r1.lan, and it is stopped on r2.lan/,
    commands: ['vppctl vrrp proto start lan vr_id 1', 'vppctl vrrp proto start lan vr_id 1'],
    mended: pair(vrrp('init'), vrrp('master')),
  },
  {
    name: 'a lone VRRP router that is stopped',
    broken: pair(vrrp('init'), {}),
    gives: 'info vrrp-no-master r1/lan',
    says: /no VRRP master that is watched/,
    mended: pair(vrrp('backup'), {}),
  },
  {
    name: "a linux-cp pair whose kernel's side has another address",
    broken: mirrored({ IPV4: ['10.1.0.6/24'] }),
    gives: 'warning linux-cp-drift r1/lan h1/nsm1',
    says: /only VPP has 10.1.0.1.24, and only the kernel has 10.1.0.6.24/,
    commands: ['ip address del 10.1.0.6/24 dev nsm1', 'ip address add 10.1.0.1/24 dev nsm1'],
    mended: mirrored({}),
  },
  {
    name: "a linux-cp pair whose kernel's side has another MTU",
    broken: mirrored({ MTU: 1400 }),
    gives: 'warning linux-cp-drift r1/lan h1/nsm1',
    says: /the MTU is 1500 in VPP and 1400 in the kernel/,
    mended: mirrored({}),
  },
  {
    name: 'two MTUs in one subnet of a segment',
    broken: onSegment({ MTU: 1500 }, { MTU: 1400 }),
    gives: 'warning mtu-mismatch r2/lan r1/lan',
    says: /r1.lan has the MTU 1500, and r2.lan has 1400, in the subnet 10.1.0.0.24 of one segment/,
    mended: onSegment({ MTU: 1500 }, { MTU: 1500 }),
  },
  {
    name: 'two MTUs in one VLAN of a cable',
    broken: trunk(1500, 1400),
    gives: 'warning mtu-mismatch r2/lan.10 r1/lan.10',
    says: /r1.lan.10 has the MTU 1500, and r2.lan.10 has 1400, at the other end of its cable/,
    mended: trunk(1500, 1500),
  },
  {
    name: 'two prefix lengths on a segment',
    broken: onSegment({ IPV4: ['10.1.0.1/25'] }),
    gives: 'warning subnet-mismatch r1/lan r2/lan',
    says: /r1.lan is in the subnet 10.1.0.0.25, and r2.lan, on the same segment, is in 10.1.0.0.24/,
    mended: onSegment({}),
  },
  {
    name: 'one address twice on a segment',
    broken: (net) => [onSegment({})(net), router(net, 3, { IPV4: ['10.1.0.2/24'], ...hears(1) })],
    gives: 'warning duplicate-address r2/lan r3/lan',
    says: /10.1.0.2 is on r2.lan and on r3.lan/,
    mended: (net) => [onSegment({})(net), router(net, 3, hears(1))],
  },
  {
    name: 'two subnets on a cable',
    broken: cabled({ IPV4: ['10.2.0.1/24'] }),
    gives: 'warning subnet-mismatch r1/lan r2/lan',
    says: /r1.lan is in the subnet 10.2.0.0.24, and r2.lan, at the other end of its cable, is in 10.1.0.0.24/,
    mended: cabled({}),
  },
];

export const NEAR_MISSES: Readonly<Record<string, Build>> = {
  'vrrp-two-masters: two tenants with equal addresses, whose masters are on different routers': (net) => {
    for (const n of [1, 2]) {
      const { vpp, lan } = router(net, n, { IPV4: undefined });
      for (const tenant of [1, 2])
        vlan(vpp, lan, [tenant], {
          IPV4: [`10.1.0.${n}/24`],
          VrfID: tenant,
          ...vrrp(n === tenant ? 'master' : 'backup'),
        });
    }
  },
  'vrrp-two-masters: fe80::1 on two LANs': pair(linkLocal('master', 1, 1), linkLocal('master', 2, 2)),
  'vrrp-no-master: backups of a master that nobody watches': pair(vrrp('backup'), vrrp('backup')),
  "linux-cp-drift: VRRP's address on VPP's side alone": mirrored(
    {},
    { IPV4: ['10.1.0.1/24', `${VIRTUAL.Address}/24`], ...vrrp('master') },
  ),
  'linux-cp-drift: a pair that is down on both sides': mirrored({ ...ADMIN_DOWN, IPV4: [] }, ADMIN_DOWN),
  "mtu-mismatch: VPP's default on a segment": onSegment({ MTU: 9000 }, { MTU: 1500 }),
  'mtu-mismatch: two subnets of a segment, each with its MTU': onSegment(
    { MTU: 1500 },
    { MTU: 1400, IPV4: ['10.2.0.2/24'] },
  ),
  'subnet-mismatch: a host address on a cable': cabled({ IPV4: ['10.2.0.1/32'] }),
  'subnet-mismatch: a second subnet at one end of a cable': cabled({ IPV4: ['10.2.0.1/24', '10.1.0.1/24'] }),
  'vlan-mismatch: tags that differ across a segment, with no counters': (net) => {
    const [near, far] = [router(net, 1, { IPV4: undefined }), router(net, 2, { IPV4: undefined })];
    vlan(near.vpp, near.lan, [10], { IPV4: ['10.1.0.1/24'], ...hears(2) });
    vlan(far.vpp, far.lan, [20], { IPV4: ['10.1.0.2/24'] });
  },
};
