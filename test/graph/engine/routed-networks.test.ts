import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { diagnose, Store } from '../../../graph/index.js';
import { expectEqual } from '../../support/equal.js';
import { MATCHERS, RULES } from '../../support/graphs.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed, fib, NAT } from '../../support/network.js';
import { IS_DEFAULT_SEED } from '../../support/random.js';

/** Each dial has one setting for every way in which a part can be wrong. Its first settings are healthy. */
const DIALS = 32;
const SETTINGS = 6;
const COLLECTORS = ['addresses', 'xconnect', 'l3xc', 'bridge-domain', 'bond', 'subinterface', 'linux-cp'];
const MAC = (last: number) => `02:00:00:00:00:0${last}`;

/** Two pods are bridged in fwd-a, with a BVI and a VLAN to a router. The router has a pod, and a tunnel to fwd-b's. */
const build =
  (dials: readonly number[]): Build =>
  ({ a, b, fwdA, fwdB }) => {
    let next = 0;
    const dial = <Value>(healthy: Value, ...others: Value[]): Value =>
      others[SETTINGS - 1 - dials[next++]!] ?? healthy;
    const [router, gateway] = [a.netns('pod').vpp('router'), { Address: '10.1.0.1', MAC: MAC(1) }];
    const pods = [2, 3].map((own) => {
      const link = {
        IPV4: [`10.1.0.${own}/24`],
        MAC: MAC(dial(own, 1, 2)),
        StaticNeighbours: dial([], [gateway], [{ ...gateway, MAC: MAC(8) }]),
      };
      return fwdA.tap(own, a.netns(`pod${own}`), link, dial({}, ADMIN_DOWN, { IPV4: ['10.7.0.1/24'] }))[0];
    });
    const [trunk, far] = [fwdA.memif('master', 0), router.memif('slave', 0)];
    const rewrite = dial({ TagRewrite: 'pop-1' }, {});
    const vlan = fwdA.link('trunk.20', 'subinterface', {
      VPP: { Vlans: [20], ExactMatch: true, ...rewrite },
    });
    const routed = router.link('trunk.20', 'subinterface', {
      VPP: { Vlans: [dial(20, 21)], ExactMatch: true },
      IPV4: ['10.1.0.1/24'],
      MAC: MAC(dial(1, 9)),
      NATRoles: dial([], ['output']),
      Evidence: { LearnedNeighbours: dial([], [{ Address: '10.1.0.2', MAC: MAC(2) }]) },
    });
    fwdA.join('vlan', trunk, vlan);
    router.join('vlan', far, routed);
    const loopback = fwdA.link('loop0', 'loopback', { IPV4: ['10.1.0.9/24'] });
    const members = [vlan, ...pods.slice(dial(0, 1))];
    if (dial(true, false)) fwdA.bridge(1, members, { bvi: loopback });
    else fwdA.bridge(1, [...members, loopback]);

    const pod = a.netns('routed');
    const [link] = a.veth('v0', pod, 'eth0', {}, { IPV4: ['10.2.0.2/24'], MTU: dial(1400, 1500) });
    const index = a.nodes.find(({ id }) => id === link)!.metadata.IfIndex as number;
    router.afPacket(a, 'v0', {
      IPV4: dial(['10.2.0.1/24'], []),
      Evidence: { Netns: a.id, LinkIndex: dial(index, 99) },
    });
    router.link('loop9', 'loopback', { IPV4: dial(['10.4.0.1/24'], ['10.4.0.9/24']) });
    const pinned = {
      IPV4: ['10.4.0.2/32'],
      StaticNeighbours: [{ Address: '10.4.0.1', MAC: MAC(dial(4, 8, 8)) }],
    };
    router.tap(4, a.netns('borrower'), pinned, { MAC: MAC(dial(4, 8)), Unnumbered: dial('loop9', 'uplink') });
    const uplink = { IPV4: [`${A}/24`] };
    router.link('uplink', 'interface', {
      ...uplink,
      ...dial({}, ADMIN_DOWN, { VrfID: 7 }, { IPV4: [`${A}/32`] }),
    });
    router.link('spare', 'interface', dial({}, { IPV4: ['10.0.0.77/24'] }));
    router.tunnel(
      'ipip',
      'ipip0',
      A,
      B,
      { EncapVrfID: 0 },
      { Unnumbered: 'uplink', MTU: dial(1480, 1300), MTUv4: dial(undefined, 1250, 1500) },
    );
    router.own.FIB = dial(fib(), fib({ [`${B}/32`]: 'drop' }), fib({ '0.0.0.0/0': 'forward' }), []);
    router.own.NAT44 = { ...NAT, PoolCount: dial(1, 0, 0) };
    for (let extra = dial(0, 20); extra > 0; extra--) router.link(`extra${extra}`, 'interface');
    const started = (...off: string[]) => ({ Collectors: COLLECTORS.filter((name) => !off.includes(name)) });
    router.own.Evidence = dial(started(), started('addresses'), started('subinterface', 'l3xc'));
    fwdB.link('uplink', 'interface', { IPV4: [`${B}/24`] });
    fwdB.tunnel('ipip', 'ipip0', B, dial(A, '10.0.0.9'), {}, { Unnumbered: 'uplink' });
    fwdB.tap(1, b.netns('far'), { IPV4: ['10.3.0.2/24'] }, { IPV4: ['10.3.0.1/24'] });
  };

test('the findings on forwarding, and whom they affect, are what recomputing from nothing gives', () => {
  const codesSeen = new Set<string>();
  const setting = fc.nat(SETTINGS - 1);
  fc.assert(
    fc.property(
      fc.array(setting, { minLength: DIALS, maxLength: DIALS }),
      fc.array(fc.tuple(fc.nat(DIALS - 1), setting), { minLength: 12, maxLength: 12 }),
      (first, turns) => {
        const dials = [...first];
        const diagnosed = new Diagnosed(build(dials));
        for (const [index, value] of turns) {
          dials[index] = value;
          diagnosed.become(build(dials));
          const saved = Store.from(diagnosed.graph.snapshot());
          expectEqual(
            diagnosed.findings.map((finding) => ({ ...finding, Since: 0 })),
            diagnose(saved, { matchers: MATCHERS, rules: RULES }, 0).findings(),
          );
          expectEqual(diagnosed.topology.diagnosis.problems, []);
          for (const { Code } of diagnosed.findings) codesSeen.add(Code);
        }
      },
    ),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 40) },
  );
  if (IS_DEFAULT_SEED)
    expect([...codesSeen]).toEqual(
      expect.arrayContaining([
        ...[
          'address-not-bvi',
          'af-packet-no-link',
          'duplicate-mac',
          'interface-down',
          'vlan-mismatch',
          'mtu-narrow-hop',
        ],
        ...['nat-no-address', 'neighbour-stale', 'port-unused', 'tunnel-no-route', 'tunnel-source-not-local'],
      ]),
    );
});
