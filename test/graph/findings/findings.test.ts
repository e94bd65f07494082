import { readFileSync } from 'node:fs';
import { describe, expect, jest, test } from '@jest/globals';
import { diagnose, type FindingRule, type JournalRecord, Store } from '../../../graph/index.js';
import { BUILT_IN } from '../../../graph/kinds/table.js';
import { vlanRule } from '../../../graph/rules/vlans.js';
import { agentOn, MATCHERS, RULES, says } from '../../support/graphs.js';
import { A, B, type Build, Diagnosed, NO_LINK } from '../../support/network.js';
import { FAULTS, NEAR_MISSES } from './faults.js';

const CODES = [...new Set(RULES.flatMap(({ codes = [] }) => codes))].sort();
const TRAFFIC_CODES = ['drops-rising', 'ipsec-decrypt-failed', 'traffic-one-way'];

test.each(FAULTS)(
  '$name: one finding, which goes when it is mended',
  ({ broken, gives, says, commands, mended }) => {
    const diagnosed = new Diagnosed(broken);
    const [finding] = diagnosed.findings;
    expect(diagnosed.alarms).toEqual([gives]);
    expect(finding!.Message).toMatch(says);
    if (commands)
      expect(finding!.Remedy.split('\n').filter((line) => /^(vppctl|ip) /.test(line))).toEqual(commands);
    const saved = Store.from(JSON.parse(JSON.stringify(diagnosed.graph.snapshot())));
    const ofFile = diagnose(saved, { matchers: MATCHERS, rules: RULES }, 1000).findings();
    expect(ofFile.filter(({ LastSeen }) => LastSeen === undefined)).toEqual([finding]);

    expect(diagnosed.become(mended).findings).toEqual([{ before: finding, after: undefined }]);
    expect(diagnosed.topology.diagnosis.problems).toEqual([]);
  },
);

test.each(Object.entries(NEAR_MISSES))('no %s', (_name, build) => {
  const diagnosed = new Diagnosed(build);
  expect([diagnosed.alarms, diagnosed.topology.diagnosis.problems]).toEqual([[], []]);
});

test('every code has a fault, a near miss and a section in the manual', () => {
  const covered = (codes: string[]) => [...new Set([...codes, ...TRAFFIC_CODES])].sort();
  expect(covered(FAULTS.map(({ gives }) => gives.split(' ')[1]!))).toEqual(CODES);
  expect(covered(Object.keys(NEAR_MISSES).map((name) => name.split(':')[0]!))).toEqual(CODES);
  const manual = readFileSync(new URL('../../../docs/findings.md', import.meta.url), 'utf8');
  expect([...manual.matchAll(/^### (\S+)$/gm)].map(([, code]) => code).sort()).toEqual(
    [...new Set(BUILT_IN.rules.flatMap(({ codes = [] }) => codes)), 'host-lost'].sort(),
  );
});

test('of several loose tunnels, the nearest VNIs are paired and the rest have no peer', () => {
  const { alarms } = new Diagnosed((net) => {
    net.uplinks();
    [600, 300].forEach((vni, instance) => net.fwdA.vxlan(instance, A, B, vni));
    net.fwdB.vxlan(0, B, A, 301);
  });
  expect(alarms).toEqual([
    'error vxlan-no-peer fwd-a/vxlan_tunnel0',
    'error vxlan-vni-mismatch fwd-a/vxlan_tunnel1 fwd-b/vxlan_tunnel0',
  ]);
});

test("a gateway's stale entries for many pods, and theirs for it, are each a finding", () => {
  const pods = [2, 3, 4, 5, 6, 7];
  const entry = (own: number) => ({ Address: `10.1.0.${own}`, MAC: `02:00:00:00:99:0${own}` });
  const { alarms } = new Diagnosed(({ a, fwdA }) => {
    const taps = pods.map(
      (own) =>
        fwdA.tap(own, a.netns(`pod${own}`), { IPV4: [`10.1.0.${own}/24`], StaticNeighbours: [entry(1)] })[0],
    );
    const Evidence = { LearnedNeighbours: pods.map(entry) };
    fwdA.bridge(1, taps, { bvi: fwdA.link('loop0', 'loopback', { IPV4: ['10.1.0.1/24'], Evidence }) });
  });
  expect(alarms.toSorted()).toEqual([
    ...pods.map((own) => `error neighbour-stale pod${own}/nsm${own} fwd-a/loop0`),
    ...pods.map((own) => `warning neighbour-stale fwd-a/loop0 pod${own}/nsm${own}`),
  ]);
});

describe('a trunk whose VLANs are cross-connected to pods with no pop', () => {
  const trunk =
    (count: number, ofSecondPod: number | 'untagged' = 2): Build =>
    ({ a, fwdA }) => {
      const router = a.vpp('router');
      const [near, far] = [fwdA.memif('master', 0), router.memif('slave', 0)];
      for (let id = 1; id <= count; id++) {
        const [pod, VPP] = [a.netns(`pod${id}`), { Vlans: [id], ExactMatch: true }];
        const addressed = (own: number) => ({ IPV4: [`10.1.${id}.${own}/24`] });
        const Vlan = id === 2 ? ofSecondPod : id;
        const vlan = fwdA.link(`sub${id}`, 'subinterface', { VPP });
        const [tap, link] = fwdA.tap(id, pod, Vlan === 'untagged' ? addressed(2) : {});
        router.join('vlan', far, router.link(`sub${id}`, 'subinterface', { VPP, ...addressed(1) }));
        fwdA.join('vlan', near, vlan);
        fwdA.xconnect(vlan, tap);
        if (Vlan !== 'untagged') pod.join('vlan', link, pod.link('v', 'vlan', { Vlan, ...addressed(2) }));
      }
    };

  test('has a finding for a pod that does not take the tag', () => {
    expect(new Diagnosed(trunk(3, 'untagged')).alarms).toEqual([
      'error vlan-mismatch fwd-a/sub2 router/sub2',
    ]);
  });

  test('has a finding for a pod with another VLAN, wherever it is on the trunk', () => {
    const diagnosed = new Diagnosed(trunk(30));
    diagnosed.become(trunk(30, 99));
    expect(diagnosed.alarms).toEqual(['error vlan-mismatch pod2/v fwd-a/sub2 router/sub2']);
  });

  test('is judged as often for a new VLAN, however many it has', () => {
    const judgedAt = (count: number) => {
      const judge = jest.fn(vlanRule.judge!);
      const diagnosed = new Diagnosed(trunk(count), { rules: [{ ...vlanRule, judge }] });
      judge.mockClear();
      diagnosed.become(trunk(count + 1));
      return [judge.mock.calls.length, diagnosed.alarms];
    };
    expect(judgedAt(40)).toEqual([judgedAt(10)[0], []]);
  });
});

test('a finding keeps its ID and its time while its words change', () => {
  const refused =
    (DisconnectReason: string): Build =>
    ({ a, fwdA }) => [
      fwdA.memif('master', 0, NO_LINK),
      a.vpp('cnf').memif('slave', 0, { ...NO_LINK, VPP: { DisconnectReason } }),
    ];
  const diagnosed = new Diagnosed(refused('secret required'));
  const [{ ID }] = diagnosed.findings as [(typeof diagnosed.findings)[0]];
  expect(diagnosed.become(refused('secret required')).findings).toEqual([]);
  diagnosed.become(refused('incorrect secret'));
  expect(diagnosed.findings).toMatchObject([
    { ID, Since: 1000, Message: expect.stringContaining('incorrect') },
  ]);
});

describe('a remedy', () => {
  const mismatch =
    (metadata: object): Build =>
    ({ a, fwdA }) => {
      const [master, slave] = [fwdA.memif('master', 0, { ...NO_LINK, IPV4: ['10.1.0.2/24'] }), a.vpp('cnf')];
      fwdA.xconnect(master, fwdA.tap(1, a.netns('web'))[0]);
      slave.xconnect(slave.memif('slave', 6, { ...NO_LINK, ...metadata }), slave.link('port', 'interface'));
    };

  test('gives the new interface all that the old one had', () => {
    expect(
      new Diagnosed(mismatch({ Tag: 'data', MTU: 8000, VrfID: 3 })).findings[0]!.Remedy.split('\n').slice(1),
    ).toEqual([
      'In cnf on a, run:',
      'vppctl delete interface memif memif1/6',
      'vppctl create interface memif id 0 socket-id 1 slave',
      'vppctl set interface ip table memif1/0 3',
      'vppctl set interface mtu packet 8000 memif1/0',
      'vppctl set interface tag memif1/0 data',
      'vppctl set interface l2 xconnect memif1/0 port',
      'vppctl set interface l2 xconnect port memif1/0',
      'vppctl set interface state memif1/0 up',
    ]);
  });

  test.each(['a;reboot', '$(x)', 'two words', '-f', 'x\nvppctl clear'])(
    'has no command that holds the name %j',
    (Name) => {
      const [{ Commands, Remedy }] = new Diagnosed(mismatch({ Name })).findings as [Diagnosed['findings'][0]];
      expect([Commands, Remedy.split('\n').length]).toEqual([[], 1]);
    },
  );
});

test('a finding affects the pods at the ends of its chains, and of the tunnels that it carries', () => {
  const { findings } = new Diagnosed((net) => {
    net.fwdA.link('uplink', 'interface', { ...NO_LINK, IPV4: [`${A}/24`] });
    net.service(1);
    net.a.nodes.push({ id: 'pod', metadata: { Type: 'pod', Name: 'web-0', K8s: { Namespace: 'shop' } } });
    net.a.edges.push({ id: 'runs', parent: 'pod', child: 'netns-left1', metadata: { RelationType: 'runs' } });
  });
  expect(findings).toMatchObject([{ Code: 'interface-down', Affects: ['fwd-a', 'right1', 'shop/web-0'] }]);
});

describe('the last stage', () => {
  const waiting =
    (...ids: number[]): Build =>
    ({ fwdA, fwdB }) =>
      ids.map((id) => (id < 5 ? fwdA : fwdB).memif('master', id, NO_LINK));
  const mute = (fields: object): JournalRecord => ({ kind: 'mute', mute: { ID: 'm', Until: 0, ...fields } });
  const ends = ({ findings }: Diagnosed) => findings.map(({ Names }) => Names[0]);

  test('holds a finding until a release covers it, and never shows one that has gone by then', () => {
    const diagnosed = new Diagnosed(waiting(0, 1), { holdsDown: true });
    diagnosed.become(waiting(0, 2));
    expect([ends(diagnosed), diagnosed.topology.diagnosis.alarms.heldCount]).toEqual([[], 2]);
    expect(diagnosed.apply({ kind: 'release', raisedAtMost: 1000 }).findings).toMatchObject([
      { after: { Since: 1000 } },
    ]);
    expect(ends(diagnosed)).toEqual(['fwd-a/memif1/0']);
    diagnosed.become(waiting(2));
    expect(ends(diagnosed)).toEqual([]);
  });

  test.each([
    [{ Code: 'memif-no-peer' }, []],
    [{ Code: 'vpp-down' }, ['fwd-a/memif1/0', 'fwd-a/memif1/1', 'fwd-b/memif1/5']],
    [{ Query: 'G.V().Has("Name", $name);', Params: { name: 'a' } }, ['fwd-b/memif1/5']],
    [{ Query: 'G.V().Has("VPP.ID", 1)' }, ['fwd-a/memif1/0', 'fwd-b/memif1/5']],
    [
      { Query: 'G.Findings().Has("Names", Regex("fwd-b.*"))', Code: 'memif-no-peer' },
      ['fwd-a/memif1/0', 'fwd-a/memif1/1'],
    ],
  ])('the mute %j also silences what comes later, until it is lifted', (fields, shown) => {
    const diagnosed = new Diagnosed(waiting(0));
    diagnosed.apply(mute(fields));
    diagnosed.become(waiting(0, 1, 5));
    expect([ends(diagnosed), diagnosed.topology.diagnosis.alarms.mutedCount]).toEqual([
      shown,
      3 - shown.length,
    ]);
    diagnosed.apply({ kind: 'unmute', id: 'm' });
    expect(diagnosed.findings.map(({ Since }) => Since)).toEqual([1000, 3000, 3000]);
  });
});

describe("a plugin's rule", () => {
  const untagged: FindingRule = {
    name: 'tags',
    examine: (node) =>
      node.Metadata.Type === 'memif' && !node.Metadata.Tag
        ? [{ code: 'no-tag', severity: 'info', nodes: [node], message: 'm', remedy: 'r' }]
        : [],
  };
  const waiting: Build = ({ fwdA }) => fwdA.memif('master', 0, NO_LINK);

  test.each([
    [() => JSON.parse('{'), 'JSON'],
    [() => [{ code: 'x', severity: 'fatal' }], '0.severity'],
    [() => ({}), 'an array of diagnoses'],
  ])('that fails is turned off with its findings, alone', (fail, reason) => {
    const flaky = {
      name: 'tags',
      examine: (...args) => (args[0].ID === 'bad' ? fail() : untagged.examine!(...args)),
    } as FindingRule;
    const diagnosed = new Diagnosed(waiting, { rules: [flaky, ...RULES] });
    expect(diagnosed.findings.map(({ Code }) => Code)).toEqual(['memif-no-peer', 'no-tag']);
    diagnosed.apply(
      says(agentOn('a'), 'more', { nodes: [{ id: 'bad', metadata: { Type: 'x', Name: 'x' } }] }),
    );
    expect(diagnosed.findings.map(({ Code }) => Code)).toEqual(['memif-no-peer']);
    expect(diagnosed.topology.diagnosis.problems).toEqual([
      expect.stringMatching(new RegExp(`^rule tags failed.*${reason}`)),
    ]);
  });

  test('runs again only for what a commit touched', () => {
    const examined: string[] = [];
    const services =
      (MTU: number): Build =>
      (net) =>
        [1, 2, 3].map((number) => net.service(number, number === 2 ? { MTU } : {}, {}));
    const spy: FindingRule = {
      name: 'spy',
      examine: (node, graph) => (examined.push(graph.label(node)), graph.links(node), []),
    };
    const diagnosed = new Diagnosed(services(1500), { rules: [spy] });
    examined.length = 0;
    diagnosed.become(services(1400));
    expect(examined.sort()).toEqual(['fwd-a/tap2', 'left2/nsm2']);
  });
});

test('with its matcher off, a rule does not take the missing links for faults', () => {
  const graph = new Diagnosed((net) => [net.uplinks(), net.service(1)]).graph.snapshot();
  const unlinked = Store.from({ ...graph, Edges: graph.Edges.filter(({ Metadata }) => !Metadata.MatchedBy) });
  expect(diagnose(unlinked, { matchers: [], rules: RULES }, 0).findings()).toEqual([]);
});
