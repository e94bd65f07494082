import { describe, expect, test } from '@jest/globals';
import { clusterNodeId } from '../../../graph/model/ids.js';
import { diagnose, type Finding, hostId, type JournalRecord, Store, Topology } from '../../../graph/index.js';
import { finish } from '../../../graph/util/pausing.js';
import { checkpointHeadShape } from '../../../graph/wire/stored.js';
import { agentOn, MATCHERS, RULES, says } from '../../support/graphs.js';
import { A, B, type Build, networkOf, NO_LINK } from '../../support/network.js';
import { FAULTS } from './faults.js';

const lost = (host: string): JournalRecord => ({ kind: 'lost', publisher: agentOn(host), reason: 'cut off' });
const EXPIRY: JournalRecord = { kind: 'expiry', staleSinceAtMost: 1e12 };
const RELEASE: JournalRecord = { kind: 'release', raisedAtMost: 1e12 };
const forget = (host: string): JournalRecord => ({
  kind: 'expiry',
  staleSinceAtMost: 0,
  forget: hostId('default', host),
});

/** What one host's agent reports of a network, or all agents. */
const reportOf = (build: Build, host?: string) =>
  networkOf(build)
    .records()
    .filter((record) => record.kind === 'batch' && record.publisher.host === (host ?? record.publisher.host));

const newTopology = () => new Topology(MATCHERS, { rules: RULES, holdsDown: true });

/** A server's graph with a hold-down. Its clock reads 1000 times the sequence number. */
class Server {
  topology = newTopology();
  sequence = 0;

  constructor(build: Build) {
    this.apply(...reportOf(build));
    this.apply(RELEASE);
  }

  apply(...records: JournalRecord[]) {
    this.sequence++;
    return this.topology.apply({ sequence: this.sequence, at: this.sequence * 1000, records });
  }

  /** Another epoch stands for an upgrade, after which all is derived again. */
  restart(epoch: string) {
    const { head, parts } = this.topology.checkpoint('same');
    const stored = { head: checkpointHeadShape.parse(JSON.parse(JSON.stringify(head))), parts };
    this.topology = newTopology();
    finish(this.topology.resume(stored, epoch));
  }

  get findings() {
    return this.topology.diagnosis.findings();
  }

  get codes() {
    return this.findings.map(({ Code, LastSeen }) => (LastSeen === undefined ? Code : `${Code} ${LastSeen}`));
  }

  find({ ID }: Finding) {
    return this.findings.find((each) => each.ID === ID);
  }
}

const vnis =
  (ofA: number | undefined, ofB: number | undefined): Build =>
  (net) => {
    net.uplinks();
    if (ofA !== undefined) net.fwdA.vxlan(0, A, B, ofA);
    if (ofB !== undefined) net.fwdB.vxlan(0, B, A, ofB);
  };

const ERRORS_AND_WARNINGS = FAULTS.filter(({ gives }) => !/^info|source-stale/.test(gives));

const hostsOf = (build: Build) => [...new Set(networkOf(build).places.map(({ host }) => host))];

describe.each<[string, (index: number) => boolean]>([
  ['the odd hosts are', (index) => index % 2 === 0],
  ['the even hosts are', (index) => index % 2 === 1],
  ['all hosts are', () => true],
])('while %s silent', (_which, isSilent) => {
  test.each(ERRORS_AND_WARNINGS)('$name stands, through expiry and restarts', ({ broken, mended }) => {
    const hosts = hostsOf(broken).filter((_host, index) => isSilent(index));
    for (const [comesBack, isExpired] of [broken, mended].flatMap(
      (each) =>
        [
          [each, false],
          [each, true],
        ] as const,
    )) {
      const server = new Server(broken);
      const finding = server.findings[0]!;
      const stands = () =>
        expect(server.find(finding)).toMatchObject({ Severity: finding.Severity, Since: 1000 });
      server.restart('same');
      server.apply(...hosts.map(lost));
      stands();
      // A dead VPP on a host that still reports is known to be gone, and does expire.
      const isOnSilentHost = hosts.some((host) => finding.Owners.includes(hostId('default', host)));
      if (isExpired && finding.Code === 'vpp-down' && !isOnSilentHost) continue;
      if (isExpired) server.apply(EXPIRY);
      for (const epoch of ['same', 'other']) {
        server.restart(epoch);
        stands();
        server.apply(RELEASE);
        stands();
      }
      for (const host of hostsOf(broken)) {
        server.apply(...reportOf(comesBack, host));
        if (comesBack === broken) stands();
      }
      server.apply(RELEASE);
      expect(server.findings).toEqual(comesBack === broken ? [finding] : []);
    }
  });
});

describe('a graph that is saved during an outage', () => {
  const codesIn = ({ topology }: Server) =>
    diagnose(Store.from(topology.graph.snapshot()), { matchers: MATCHERS, rules: RULES }, 0)
      .findings()
      .flatMap(({ Code, LastSeen }) => (Code === 'source-stale' ? [] : `${Code} ${LastSeen}`));

  test.each(ERRORS_AND_WARNINGS.filter(({ gives }) => !gives.includes('vpp-down')))(
    'has $name',
    ({ broken }) => {
      const server = new Server(broken);
      const [{ Code }] = server.findings as [Finding];
      server.apply(...hostsOf(broken).map(lost));
      expect(codesIn(server)).toEqual([`${Code} 3000`]);
    },
  );

  test.each<[string, Build, Build, string[]]>([
    ['a fault whose fresh end is unchanged', vnis(1, 2), vnis(1, 2), ['vxlan-vni-mismatch 3000']],
    ['no fault for a fresh end that has changed', vnis(1, 1), vnis(2, 1), []],
    ['no fault for a fresh end that has gone', vnis(1, 1), vnis(undefined, 1), []],
  ])('has %s', (_name, first, then, codes) => {
    const server = new Server(first);
    server.apply(lost('b'));
    server.apply(...reportOf(then, 'a'));
    expect(codesIn(server)).toEqual(codes);
  });
});

test('a finding says when it was last seen, and an expired host leaves one warning with no gap', () => {
  const server = new Server(vnis(1, 2));
  server.apply(lost('b'));
  server.apply(RELEASE);
  expect(server.codes).toEqual(['vxlan-vni-mismatch 3000', 'source-stale']);
  server.apply(EXPIRY);
  expect(server.codes).toEqual(['vxlan-vni-mismatch 3000', 'host-lost 3000']);
  expect(server.topology.diagnosis.lostHosts).toEqual([
    { ID: hostId('default', 'b'), Name: 'b', LastSeen: 3000, Vpps: 1 },
  ]);
});

test('a fault on a host that returns first waits for the host that it was also judged by', () => {
  const server = new Server(vnis(1, undefined));
  server.apply(lost('a'), lost('b'));
  server.apply(...reportOf(vnis(1, undefined), 'a'));
  expect(server.codes).toEqual(['vxlan-no-peer 3000']);
});

test('a fault that was mended during an outage clears, though an unrelated host stays away', () => {
  const waiting: Build = ({ fwdA }) => fwdA.memif('slave', 0, NO_LINK);
  const server = new Server(waiting);
  server.apply(lost('a'), lost('b'));
  server.apply(...reportOf(() => undefined, 'a'));
  expect(server.codes).toEqual([]);
});

test.each<[string, Build]>([
  ['deleted', vnis(undefined, 2)],
  ['made to fit', vnis(2, 2)],
])('a finding ends when its fresh end is %s', (_name, build) => {
  const server = new Server(vnis(1, 2));
  server.apply(lost('b'));
  server.apply(...reportOf(build, 'a'));
  expect(server.codes).toEqual([]);
});

test('silence raises no fault that did not stand, and none that was still held down', () => {
  const server = new Server(vnis(1, 1));
  server.apply(...reportOf(vnis(1, 2)));
  server.apply(lost('b'));
  server.apply(...reportOf(vnis(3, 2), 'a'));
  server.apply(RELEASE);
  expect(server.codes).toEqual(['source-stale']);
});

test.each([[[]], [[EXPIRY]]])(
  'to forget a host ends what was last seen there, and nothing else: %j',
  (records) => {
    const server = new Server((net) => [vnis(1, 2)(net), net.host('c').vpp('x').memif('slave', 0, NO_LINK)]);
    server.apply(lost('b'), lost('c'));
    server.apply(...records);
    server.apply(forget('b'));
    server.apply(EXPIRY);
    expect(server.findings.map(({ Code, Names }) => `${Code} ${Names}`)).toEqual([
      'memif-no-peer x/memif1/0',
      'host-lost c',
    ]);
  },
);

describe('a Kubernetes node', () => {
  const cluster = (...names: string[]) =>
    says({ kind: 'probe', site: 'default', host: 'kubernetes', name: '' }, 'nodes', {
      nodes: names.map((Name) => ({
        id: clusterNodeId('default', Name),
        metadata: { Type: 'node', Name, K8s: { Name } },
      })),
    });

  test.each<[string, JournalRecord[], string[]]>([
    ['that stays keeps the warning', [lost('b'), EXPIRY], ['vxlan-vni-mismatch 4000', 'host-lost 4000']],
    ['that is deleted after the expiry ends it', [lost('b'), EXPIRY, cluster('a')], []],
    ['that is deleted before the expiry leaves none', [lost('b'), cluster('a'), EXPIRY], []],
    ['that is deleted before its agent stops leaves none', [cluster('a'), lost('b'), EXPIRY], []],
    [
      'that is deleted and made again keeps it',
      [lost('b'), cluster('a'), cluster('a', 'b'), EXPIRY],
      ['vxlan-vni-mismatch 4000', 'host-lost 4000'],
    ],
  ])('%s', (_name, records, codes) => {
    const server = new Server(vnis(1, 2));
    for (const record of [cluster('a', 'b'), ...records]) {
      server.apply(record);
      server.restart('same');
    }
    expect(server.codes).toEqual(codes);
  });
});

test('a VPP that runs and does not answer keeps its findings for as long as its agent says so', () => {
  const server = new Server(({ fwdA }) => fwdA.memif('slave', 0, NO_LINK));
  const subject = { root: 'vpp-fwd-a', fingerprints: ['socket'] };
  server.apply(
    says(agentOn('a'), 'vpp-fwd-a', { subject, replace: false, unreachable: 'it does not answer' }),
  );
  server.apply(RELEASE, EXPIRY);
  expect(server.codes).toEqual(['memif-no-peer 3000', 'source-stale']);
  server.apply(lost('a'));
  server.apply(EXPIRY);
  expect([server.topology.graph.node('vpp-fwd-a'), server.codes]).toEqual([
    undefined,
    ['memif-no-peer 3000', 'host-lost 5000'],
  ]);
});

test("a mute of a host's findings outlasts the host's expiry", () => {
  const server = new Server(vnis(1, 2));
  server.apply({ kind: 'mute', mute: { ID: 'm', Query: 'G.V().Has("Name", "b")', Until: 1e12 } });
  server.apply(lost('b'));
  server.apply(EXPIRY);
  for (const epoch of ['same', 'other']) {
    expect(server.codes).toEqual(['host-lost 4000']);
    server.restart(epoch);
  }
  expect(server.codes).toEqual(['host-lost 4000']);
});

const waitingSlave: Build = ({ fwdA }) => fwdA.memif('slave', 0, NO_LINK);

test("a sidecar that keeps a host fresh does not hide the loss of the host's agent", () => {
  const server = new Server(waitingSlave);
  const sidecar = (Version: string) =>
    says({ kind: 'sidecar', site: 'default', host: 'a', name: 's' }, 'host', {
      probe: 'sidecar:s',
      nodes: [
        { id: hostId('default', 'a'), metadata: { Type: 'host', Name: 'a', Sidecars: { s: { Version } } } },
      ],
    });
  for (const record of [sidecar('1'), lost('a'), EXPIRY, sidecar('2'), RELEASE]) {
    server.apply(record);
    server.restart('same');
  }
  expect(server.findings.map(({ Code }) => Code)).toEqual(['memif-no-peer', 'host-lost']);
  server.apply(...reportOf(waitingSlave, 'a'));
  expect(server.findings).toMatchObject([{ Code: 'memif-no-peer', Since: 1000 }]);
});

test.each([[[[lost('a')]]], [[]]])('an agent that restarts and cannot look ends no finding: %j', (before) => {
  const server = new Server(waitingSlave);
  const withoutVpp =
    (Blind: string | undefined): Build =>
    (net) => {
      net.places.splice(net.places.indexOf(net.fwdA), 1);
      net.a.own.Agent = { Blind };
    };
  for (const records of before) server.apply(...records);
  server.apply(lost('a'), ...reportOf(withoutVpp('/proc is denied'), 'a'));
  expect(server.codes).toEqual(['memif-no-peer 3000']);
  server.apply(...reportOf(withoutVpp(undefined), 'a'));
  expect(server.codes).toEqual([]);
});

describe('a VPP that has not answered for long', () => {
  const subject = { root: 'vpp-x', fingerprints: ['socket'] };
  const hung = (State: string) =>
    says(agentOn('a'), 'vpp-x', {
      subject,
      nodes: [{ id: 'vpp-x', metadata: { Type: 'vpp', Name: 'x', State } }],
      unreachable: `it is ${State}`,
    });

  test('gives vpp-down for the whole expiry when it dies', () => {
    const server = new Server(() => undefined);
    server.apply(hung('UP'));
    server.apply(hung('DOWN'));
    server.apply(RELEASE, { kind: 'expiry', staleSinceAtMost: 3500 });
    expect(server.codes).toEqual(['vpp-down']);
  });

  test('holds no fault of another VPP that was mended while the agent restarted', () => {
    const server = new Server((net) =>
      net.fwdA.sends(net.fwdA.link('p', 'interface'), net.fwdA.link('q', 'interface')),
    );
    server.apply(hung('UP'));
    server.apply(lost('a'));
    server.restart('same');
    expect(server.codes).toEqual(['xconnect-one-way 4000']);
    server.apply(
      hung('UP'),
      ...reportOf((net) => ['p', 'q'].map((name) => net.fwdA.link(name, 'interface')), 'a'),
    );
    expect(server.codes).toEqual([]);
  });
});

test("a tunnel's fault ends when another host answers it in place of the lost one", () => {
  const server = new Server(vnis(1, undefined));
  server.apply(lost('b'));
  server.apply(EXPIRY);
  const successor: Build = (net) => {
    const vpp = net.host('c').vpp('fwd-c');
    vpp.link('uplink', 'interface', { IPV4: [`${B}/24`] });
    vpp.vxlan(0, B, A, 1);
  };
  server.apply(...reportOf(successor, 'c'));
  expect(server.codes).toEqual(['host-lost 3000']);
});
