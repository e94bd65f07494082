import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import type { Acl, AclRule } from '../../../graph/acls/model.js';
import { aclVerdict, type Flow, parseFlow } from '../../../graph/acls/verdict.js';
import { tracePath } from '../../../graph/index.js';
import { isInPrefixes } from '../../../graph/util/addresses.js';
import { type Build, Diagnosed } from '../../support/network.js';

const ANY = '0.0.0.0/0';
const rule = (Action: AclRule['Action'], rest: Partial<AclRule> = {}): AclRule => ({
  Action,
  Source: ANY,
  Destination: ANY,
  ...rest,
});
const tcp = (first: number, last = first): Partial<AclRule> => ({
  Protocol: 6,
  DestinationPorts: [first, last],
});
const aclWith = (Rules: readonly AclRule[], RuleCount = Rules.length): Acl => ({
  Index: 0,
  Name: 'a',
  RuleCount,
  Rules,
});

const shadowed = (rules: AclRule[]) => new Diagnosed(({ fwdA }) => fwdA.acl('a', rules)).findings;

// Each part of these rules is the same for all packets that are nearest to one of the samples.
const prefixes = fc.constantFrom(
  ANY,
  '10.0.0.0/31',
  '10.0.0.0/32',
  '10.0.0.1/32',
  '0.0.0.0/1',
  '128.0.0.0/1',
);
const spans = fc.constantFrom<[number, number] | undefined>(
  undefined,
  [0, 79],
  [80, 80],
  [80, 65535],
  [81, 65535],
);
const anyRule = fc
  .tuple(fc.constantFrom('permit', 'deny'), prefixes, prefixes, fc.constantFrom(undefined, 6, 17), spans)
  .map(([Action, Source, Destination, Protocol, ports]) =>
    rule(Action, { Source, Destination, ...(Protocol && { Protocol, DestinationPorts: ports }) }),
  );
const ADDRESSES = ['10.0.0.0', '10.0.0.1', '10.0.0.2', '200.0.0.1'];
const SAMPLES = ADDRESSES.flatMap((source) =>
  ADDRESSES.flatMap((destination) =>
    [6, 17, 47].flatMap((protocol) => [79, 80, 81].map((port) => ({ source, destination, protocol, port }))),
  ),
);
const firstMatch = (rules: AclRule[], { source, destination, protocol, port }: (typeof SAMPLES)[number]) =>
  rules.findIndex(
    ({ Source, Destination, Protocol = protocol, DestinationPorts: [first, last] = [0, 65535] }) =>
      Protocol === protocol &&
      port >= first &&
      port <= last &&
      isInPrefixes(source, [Source]) &&
      isInPrefixes(destination, [Destination]),
  );

describe('a verdict', () => {
  const actions = (acls: Acl[], flow: Flow, source: string | undefined = '10.0.0.1', version = '26.06') =>
    [...aclVerdict(acls, { flow, isReply: false, source, destination: source }, version).actions].sort();

  test('is that of the first rule to match', () => {
    fc.assert(
      fc.property(fc.array(anyRule, { maxLength: 8 }), fc.constantFrom(...SAMPLES), (rules, sample) => {
        const verdict = aclVerdict([aclWith(rules)], { ...sample, flow: sample, isReply: false }, '26.06');
        const first = firstMatch(rules, sample);
        expect([verdict.rules.map(({ number }) => number), [...verdict.actions]]).toEqual(
          first < 0 ? [[], ['deny']] : [[first], [rules[first]!.Action]],
        );
      }),
      { numRuns: 300 },
    );
  });

  test('is open where it depends on what is not known', () => {
    const bySourcePort = [aclWith([rule('permit', { Protocol: 6, SourcePorts: [2000, 65535] })])];
    expect(actions(bySourcePort, { protocol: 6, port: 80 })).toEqual(['deny', 'permit']);
    expect(actions(bySourcePort, { protocol: 6, port: 80, sourcePort: 2000 })).toEqual(['permit']);
    expect(
      actions([aclWith([rule('deny', tcp(22))], 2), aclWith([rule('permit')])], { protocol: 6, port: 80 }),
    ).toHaveLength(3);
  });

  test('does not trust an IPv6 prefix that ends within a byte, before VPP 25.06', () => {
    const acls = [aclWith([rule('permit', { Source: 'fd00::/60', Destination: '::/0' })])];
    expect(
      ['22.02-release', '26.06-release'].map((version) => actions(acls, { protocol: 1 }, 'fd00::1', version)),
    ).toEqual([['deny', 'permit'], ['permit']]);
  });

  test.each([
    [
      { proto: 'TCP', port: '80' },
      { protocol: 6, port: 80 },
    ],
    [{ proto: '47' }, { protocol: 47 }],
    [{ port: '80' }, expect.stringContaining('needs a protocol')],
    [{ proto: 'icmp', port: '80' }, expect.stringContaining('only tcp and udp')],
    [{ proto: 'udp', sourcePort: '65536' }, expect.stringContaining('from 0 to 65535')],
    [{ proto: 'constructor' }, expect.stringContaining('a protocol is')],
  ])('is asked for with %j', (words, expected) => {
    expect(parseFlow(words)).toEqual(expected);
  });
});

describe('acl-shadowed', () => {
  test('is raised for just the rules that no packet reaches', () => {
    fc.assert(
      fc.property(fc.array(anyRule, { minLength: 2, maxLength: 8 }), (rules) => {
        const reached = new Set(SAMPLES.map((sample) => firstMatch(rules, sample)));
        const named = shadowed(rules).map(({ Message }) => Number(/^rule (\d+)/.exec(Message)![1]));
        expect(named.sort()).toEqual([...rules.keys()].filter((number) => !reached.has(number)));
      }),
      { numRuns: 100 },
    );
  });

  const SYN = { Protocol: 6, TCPFlags: { Mask: 2, Value: 2 } };
  test.each<[string, AclRule[], string[]]>([
    ['an overruled rule', [rule('deny'), rule('permit', tcp(80))], ['warning']],
    ['a needless one', [rule('deny'), rule('deny', tcp(80))], ['info']],
    [
      'a rule that two others cover',
      [rule('deny', tcp(0, 80)), rule('deny', tcp(81, 99)), rule('permit', tcp(70, 90))],
      ['warning'],
    ],
    ['a prefix with host bits', [rule('deny', { Source: '10.0.0.1/24' })], ['warning']],
    ['a port of SCTP', [rule('deny', { ...tcp(80), Protocol: 132 })], ['warning']],
    ['the other family', [rule('deny'), rule('permit', { Source: '::/0', Destination: '::/0' })], []],
    ['a rule after one for some TCP flags', [rule('deny', SYN), rule('permit', { Protocol: 6 })], []],
    ['a rule for the same flags', [rule('deny', SYN), rule('permit', SYN)], ['warning']],
  ])('for %s', (_name, rules, severities) => {
    expect(shadowed(rules).map(({ Severity }) => Severity)).toEqual(severities);
  });

  test('counts an earlier ACL only if it comes first on every interface', () => {
    const bound =
      (isAloneSomewhere: boolean): Build =>
      ({ fwdA }) => {
        const [x, y] = [fwdA.link('x', 'interface'), fwdA.link('y', 'interface')];
        fwdA.acl('first', [rule('deny', { Protocol: 6 })], [x, 'input']);
        fwdA.acl(
          'second',
          [rule('permit', tcp(80))],
          [x, 'input', 1],
          ...(isAloneSomewhere ? [[y, 'input'] as [string, 'input']] : []),
        );
      };
    const network = new Diagnosed(bound(false));
    expect(network.findings).toMatchObject([
      { Message: expect.stringMatching(/of ACL 7 second .* rule 0 of ACL 7 first/) },
    ]);
    network.become(bound(true));
    expect(network.findings).toEqual([]);
  });

  test('is told ten times at most for one ACL', () => {
    const findings = shadowed([
      rule('deny'),
      ...Array.from({ length: 25 }, (_, port) => rule('permit', tcp(port))),
    ]);
    expect([findings.length, findings.filter(({ Message }) => Message.includes('15 more')).length]).toEqual([
      10, 1,
    ]);
  });
});

describe('a path in a saved graph', () => {
  async function trace(bind: (vpp: Place, tap: string, tunnel: string, uplink: string) => void, flow?: Flow) {
    const { graph, findings } = new Diagnosed((net) => {
      const [uplink] = net.uplinks();
      const { tunnels } = net.service(1, { IPV4: ['10.1.0.1/24'] }, { IPV4: ['10.1.0.2/24'] });
      bind(net.fwdA, `${net.fwdA.id}-if-tap1`, tunnels[0], uplink);
    });
    const { Forward, Back } = await tracePath('left1', 'right1', graph, { findings, flow });
    return [Forward, Back].map(({ Verdict, Hops }) =>
      [
        Verdict,
        ...Hops.flatMap(({ ACLs = [] }) => ACLs.map(({ Action, Rule }) => `${Action} ${Rule ?? '-'}`)),
      ].join(' '),
    );
  }
  const WEB = { protocol: 6, port: 80 };

  test('names the deciding rule, and is unknown with no protocol', async () => {
    const bind = (vpp: Place, tap: string) =>
      vpp.acl(
        'a',
        [rule('deny', tcp(22)), rule('permit', { Source: '10.1.0.1/32', ...tcp(80) })],
        [tap, 'input'],
      );
    expect(await trace(bind, WEB)).toEqual(['PASS permit 1', 'PASS']);
    expect(await trace(bind, { protocol: 6, port: 22 })).toEqual(['DROP deny 0', 'PASS']);
    expect(await trace(bind, { protocol: 17, port: 80 })).toEqual(['DROP deny -', 'PASS']);
    expect(await trace(bind)).toEqual(['UNKNOWN', 'PASS']);
  });

  test('lets a reply pass by a session only on the interface that opened it', async () => {
    const reflecting = (on: 'tap' | 'tunnel') => (vpp: Place, tap: string, tunnel: string) => {
      vpp.acl('reflect', [rule('permit+reflect')], on === 'tap' ? [tap, 'input'] : [tunnel, 'output']);
      vpp.acl('wall', [rule('deny')], [tap, 'output']);
    };
    expect(await trace(reflecting('tap'), WEB)).toEqual(['PASS permit+reflect 0', 'PASS session -']);
    expect(await trace(reflecting('tunnel'), WEB)).toEqual(['PASS permit+reflect 0', 'DROP deny 0']);
  });

  test("holds a tunnel's outer packet to the ACLs of its uplink", async () => {
    const only = (allowed: Partial<AclRule>) => (vpp: Place, _tap: string, _tunnel: string, uplink: string) =>
      vpp.acl('a', [rule('permit', allowed)], [uplink, 'output']);
    expect(await trace(only(tcp(80)), WEB)).toEqual(['DROP deny -', 'PASS']);
    expect(await trace(only({ ...tcp(4789), Protocol: 17 }), WEB)).toEqual(['PASS', 'PASS']);
  });
});
