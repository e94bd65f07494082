import { expect, test } from '@jest/globals';
import type { Finding, Path } from '../../graph/index.js';
import { labelTableOf, routingTablesOf } from '../../graph/model/forwarding.js';
import { localSidCollector } from '../../probes/collectors/local-sids.js';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { outcome } from '../graph/paths/agents.js';
import { Box } from '../support/box.js';
import { afterThisTest } from '../support/resources.js';
import { watch } from '../support/seeds.js';
import { eventually } from '../support/wait.js';
import { executeEach, HEAP_NOISE_BYTES, PATIENCE, traceHeap } from './busy-vpp.js';
import { startVpp } from './real-vpp.js';

// The network is a - r1 - r2 - r3 - b. Each case has an address of its own on b, and replies return by plain routes.

const CORE_MTU = 1400;
const [TO_R2, TO_R3, TO_B] = ['10.12.0.2 memif1/0', '10.23.0.3 memif2/0', 'TARGET host-b'];
/** These lead over second links, of which one has a small MTU for MPLS and the other has no MPLS. */
const [NARROW, UNLABELLED] = ['10.12.1.2 memif1/1', '10.23.1.3 memif2/1'];

/** In a command, `TARGET` is the case's address, `NET` its prefix, and `#` its number. */
interface Case {
  readonly r1: readonly string[];
  readonly r2?: readonly string[];
  readonly r3?: readonly string[];
  readonly isIpv6?: boolean;
  /** The MTU of a path that passes, or its outcome. */
  readonly gives: number | RegExp;
  /** The outcome if local SIDs are not listed, where that differs. */
  readonly unlisted?: RegExp;
  /** True if `doctor` finds the fault. */
  readonly isFound?: boolean;
}

const route = (labels: string, via = TO_R2) => `ip route add NET via ${via} out-labels ${labels}`;
const label = (value: string, bit: string, via: string) => `mpls local-label add ${value} ${bit} via ${via}`;
const swap = (bit = 'eos') => label('1#', bit, `${TO_R3} out-labels 2#`);
const lookUp = (value = '2#', table = 0) => label(value, 'eos', `ip4-lookup-in-table ${table}`);

const gre = (source: string, destination: string) => [
  `create gre tunnel src ${source} dst ${destination}`,
  'set interface state gre0 up',
  'set interface mtu packet 1300 gre0',
  'set interface mpls gre0 enable',
];

const ipip = (near: number, far: number) => [
  'create loopback interface',
  'set interface state loop0 up',
  `set interface ip address loop0 9.9.9.${near}/32`,
  `create ipip tunnel src 9.9.9.${near} dst 9.9.9.${far}`,
  'set interface state ipip0 up',
  'set interface mtu packet 1300 ipip0',
  'set interface unnumbered ipip0 use loop0',
];

const MPLS: Record<string, Case> = {
  'a swap and a look-up': { r1: [route('1#')], r2: [swap()], r3: [lookUp()], gives: 1396 },
  IPv6: {
    isIpv6: true,
    r1: [route('1#', 'fd12::2 memif1/0')],
    r2: [swap()],
    r3: [label('2#', 'eos', 'ip6-lookup-in-table 0')],
    gives: 1396,
  },
  'penultimate-hop popping': { r1: [route('1#')], r2: [label('1#', 'eos', TO_R3)], gives: 1396 },
  'implicit null': { r1: [route('3')], gives: 1400 },
  'explicit null': { r1: [route('1#')], r2: [label('1#', 'eos', `${TO_R3} out-labels 0`)], gives: 1396 },
  'a stack whose top is popped on the way': {
    r1: [route('1# 2#')],
    r2: [label('1#', 'non-eos', `${TO_R3} out-labels 3`)],
    r3: [label('2#', 'eos', TO_B)],
    gives: 1392,
  },
  'a stack that the last router pops': {
    r1: [route('1# 3#')],
    r2: [swap('non-eos')],
    r3: [label('2#', 'non-eos', 'mpls-lookup-in-table 0'), lookUp('3#')],
    gives: 1392,
  },
  'a recursive route': {
    r1: [`ip route add 9.9.9.#/32 via ${TO_R2} out-labels 1#`, route('2#', '9.9.9.#')],
    r2: [label('1#', 'non-eos', `${TO_R3} out-labels 3`)],
    r3: [lookUp()],
    gives: 1392,
  },
  'a tunnel': {
    r1: [
      `mpls tunnel add via ${TO_R2} out-labels 1#`,
      'set interface state mpls-tunnel0 up',
      'ip route add NET via mpls-tunnel0',
    ],
    r2: [swap()],
    r3: [lookUp()],
    gives: 1396,
  },
  'a label that is bound to a route': {
    r1: [route('1#')],
    r2: [route('2#', TO_R3), 'mpls local-label add 1# NET'],
    r3: [lookUp()],
    gives: 1396,
  },
  'a label that an interface receives': {
    r1: [route('1#')],
    r2: [label('1#', 'eos', 'rx-ip4 memif1/1')],
    gives: 1396,
  },
  'an MTU for MPLS': { r1: [route('1#', NARROW)], r2: [swap()], r3: [lookUp()], gives: 1296 },
  'two next hops': { r1: [route('1#'), route('1#', NARROW)], r2: [swap()], r3: [lookUp()], gives: 1296 },
  'GRE beneath the labels': {
    r1: [...gre('10.12.0.1', '10.12.0.2'), route('1#', 'gre0')],
    r2: [...gre('10.12.0.2', '10.12.0.1'), swap()],
    r3: [lookUp()],
    gives: 1296,
  },
  'labels beneath a tunnel': {
    r1: [...ipip(1, 3), `ip route add 9.9.9.3/32 via ${TO_R2} out-labels 1#`, 'ip route add NET via ipip0'],
    r2: [swap()],
    r3: [...ipip(3, 1), 'ip route add 9.9.9.1/32 via 10.23.0.2 memif2/0', lookUp()],
    gives: 1300,
  },
  'a label that is missing': {
    r1: [route('1#')],
    r2: [swap()],
    gives: /^DROP r3\/memif2\/0: r3 has no local label 2\d+, which comes in on memif2\/0$/,
    isFound: true,
  },
  'the wrong end-of-stack bit': {
    r1: [route('1#')],
    r2: [swap('non-eos')],
    r3: [label('2#', 'non-eos', 'mpls-lookup-in-table 0')],
    gives: /^DROP r2\/memif1\/0: r2 has the local label 1\d+ only as non-eos/,
    isFound: true,
  },
  'an interface without MPLS': {
    r1: [route('1#')],
    r2: [label('1#', 'eos', `${UNLABELLED} out-labels 2#`)],
    r3: [lookUp()],
    gives: /^DROP r3\/memif2\/1: MPLS is not enabled on memif2\/1, so r3 drops the packet with label 2\d+$/,
  },
  'a non-eos label with no out-label': {
    r1: [route('1# 2#')],
    r2: [label('1#', 'non-eos', TO_R3)],
    r3: [lookUp()],
    gives: /^DROP r2\/memif1\/0: .*non-eos label is forwarded only with an out-label/,
  },
  'a recursive route whose next hop has no label': {
    r1: [route('1#', '10.12.0.2')],
    r2: [lookUp('1#')],
    gives: /^DROP r1\/host-a: .*10.12.0.2 has no route with an out-label/,
  },
  'a table that lacks the route': {
    r1: [route('1#')],
    r2: [lookUp('1#', 5)],
    gives: /^DROP r2\/memif1\/0: .*r2 has no route to .* in table 5/,
  },
  'a label for the other family': {
    r1: [route('1#')],
    r2: [label('1#', 'eos', 'ip6-lookup-in-table 0')],
    gives: /^DROP r2\/memif1\/0: the label 1\d+ of r2 is for IPv6, and beneath it is IPv4/,
  },
  'a loop': {
    r1: [route('1#'), label('2#', 'eos', `${TO_R2} out-labels 1#`)],
    r2: [label('1#', 'eos', '10.12.0.1 memif1/0 out-labels 2#')],
    gives: /^DROP r2\/memif1\/0: label 1\d+ goes round in a loop through r2 and r1/,
  },
  'a next hop that nobody has': {
    r1: [route('1#', '10.12.0.9 memif1/0')],
    r2: [lookUp('1#')],
    gives: /^DROP .*10.12.0.9/,
  },
  'a label that reaches a kernel': {
    r1: [route('1#')],
    r2: [swap()],
    r3: [label('2#', 'eos', `${TO_B} out-labels 99`)],
    gives: /^UNKNOWN b\/eth0: .*the MPLS of a kernel is not read/,
  },
};

const policy = (segments: string[], mode = 'encap') => [
  `sr policy add bsid fc01::# ${segments.map((segment) => `next ${segment}`).join(' ')} ${mode}`,
  'sr steer l3 NET via bsid fc01::#',
];
const sid = (router: number, behaviour: string) =>
  `sr localsid address fc0${router}::# behavior ${behaviour}`;
const [DIRECT, BY_R2] = [policy(['fc03::#']), policy(['fc02::#', 'fc03::#'])];
const [END, DT4] = [sid(2, 'end'), sid(3, 'end.dt4 0')];
const UNREAD = /^UNKNOWN r2\/memif1\/0: .*--list-sids/;

const SRV6: Record<string, Case> = {
  'one segment': { r1: DIRECT, r3: [DT4], gives: 1360 },
  'End, then End.DT4': { r1: BY_R2, r2: [END], r3: [DT4], gives: 1320 },
  'End.DT6': { isIpv6: true, r1: BY_R2, r2: [`${END} psp`], r3: [sid(3, 'end.dt6 0')], gives: 1320 },
  'End.X and End.DX4': {
    r1: BY_R2,
    r2: [sid(2, 'end.x memif2/0 fd23::3')],
    r3: ['set ip neighbor host-b TARGET 02:00:00:00:00:0b', sid(3, 'end.dx4 host-b TARGET')],
    gives: 1320,
  },
  'End.T and End.DX6': {
    isIpv6: true,
    r1: BY_R2,
    r2: [sid(2, 'end.t 0')],
    r3: ['set ip neighbor host-b TARGET 02:00:00:00:00:0b', sid(3, 'end.dx6 host-b TARGET')],
    gives: 1320,
  },
  'an End.X to a SID that has no route': {
    r1: policy(['fc02::#', 'fc04::#']),
    r2: [sid(2, 'end.x memif2/0 fd23::3')],
    r3: [sid(4, 'end.dt4 0')],
    gives: 1320,
    unlisted: UNREAD,
  },
  'insertion with PSP': {
    isIpv6: true,
    r1: policy(['fc02::#'], 'insert'),
    r2: [`${END} psp`],
    gives: 1360,
    unlisted: /^UNKNOWN b\/eth0: .*--list-sids/,
  },
  'two lists': {
    r1: [...DIRECT, 'sr policy mod bsid fc01::# add sl next fc02::# next fc03::#'],
    r2: [END],
    r3: [DT4],
    gives: 1320,
  },
  'a binding SID as a segment': {
    r1: BY_R2,
    r2: ['sr policy add bsid fc02::# next fc03:1::# encap'],
    r3: ['sr localsid address fc03:1::# behavior end.dt6 0', DT4],
    gives: 1280,
  },
  'an underlay of labels': {
    r1: [...DIRECT, 'ip route add fc03::#/128 via fd12::2 memif1/0 out-labels 1#'],
    r2: [label('1#', 'eos', 'ip6-lookup-in-table 0')],
    r3: [DT4],
    gives: 1356,
  },
  'a policy with no source': {
    r1: ['set sr encaps source addr ::', ...DIRECT, 'set sr encaps source addr fd99::1'],
    r3: [DT4],
    gives: 1360,
  },
  'a SID that is gone': {
    r1: DIRECT,
    gives: /^DROP r3\/memif2\/0: r3 has no local SID fc03::\d+, and/,
    isFound: true,
  },
  'a second SID that is gone': {
    r1: BY_R2,
    r2: [END],
    gives: /^DROP r3\/memif2\/0: r3 has no local SID fc03::\d+, and/,
    isFound: true,
  },
  'a SID that is routed back': {
    r1: DIRECT,
    r3: ['ip route add fc03::#/128 via fd23::2 memif2/0'],
    gives: /^DROP r3\/memif2\/0: .*no VPP on the way has the local SID fc03::\d+, and .* loop/,
    isFound: true,
  },
  'a SID that has no route': {
    r1: policy(['fc04::#']),
    r3: [sid(4, 'end.dt4 0')],
    gives: /^DROP r1\/host-a: .*r1 has no route to fc04::\d+ .*that is a local SID of r3/,
    isFound: true,
  },
  'a policy that is gone': {
    r1: [...DIRECT, 'sr policy del bsid fc01::#'],
    r3: [DT4],
    gives: /^DROP r1\/host-a: .*the SRv6 policy fc01::\d+, which is gone/,
    isFound: true,
  },
  'a last SID that does not decapsulate': {
    r1: DIRECT,
    r3: [sid(3, 'end')],
    gives: /^DROP r3\/memif2\/0: .*this one has none left/,
  },
  'a SID that decapsulates too early': {
    r1: BY_R2,
    r2: [sid(2, 'end.dt4 0')],
    r3: [DT4],
    gives: /^DROP r2\/memif1\/0: .*still has fc03::\d+ to visit/,
  },
  'a SID for the other family': {
    r1: DIRECT,
    r3: [sid(3, 'end.dt6 0')],
    gives: /^DROP r3\/memif2\/0: .*takes out IPv6 packets, and the one inside is IPv4/,
    unlisted: /^PASS/,
  },
  'a table that lacks the route': {
    r1: policy(['fc02::#']),
    r2: [sid(2, 'end.dt4 5')],
    gives: /^DROP r2\/memif1\/0: .*r2 has no route to .* in table 5/,
    unlisted: UNREAD,
  },
  'a cross-connect to a next hop that nobody has': {
    r1: DIRECT,
    r3: [sid(3, 'end.dx4 host-b 10.3.200.200')],
    gives: /^DROP r3\/memif2\/0: .*10.3.200.200, which is no neighbour on host-b/,
    unlisted: /^PASS/,
  },
  'a segment that is an address': {
    r1: policy(['fd12::2']),
    gives: /^DROP r2\/memif1\/0: the segment fd12::2 is an address of r2, and not a local SID/,
  },
  'insertion without PSP': {
    isIpv6: true,
    r1: policy(['fc02::#'], 'insert'),
    r2: [END],
    gives: /^UNKNOWN b\/eth0: .*seg6_enabled/,
    unlisted: /^UNKNOWN b\/eth0: .*seg6_enabled/,
  },
};

const port = (name: string, ...addresses: string[]) => [
  `set interface state ${name} up`,
  ...addresses.map((address) => `set interface ip address ${name} ${address}`),
];

/** The two memifs from router `n` on the socket that leads from router `socket` to the next. */
const core = (n: number, socket: number) => {
  const link = `${socket}${socket + 1}`;
  return [
    `create memif socket id ${socket} filename /run/memif/shared/${socket}.sock`,
    ...[0, 1].flatMap((id) => [
      `create interface memif id ${id} socket-id ${socket} ring-size 128 ${n === socket ? 'master' : 'slave'}`,
      `set interface mtu packet ${CORE_MTU} memif${socket}/${id}`,
      ...port(
        `memif${socket}/${id}`,
        `10.${link}.${id}.${n}/24`,
        ...(id === 0 ? [`fd${link}::${n}/64`] : []),
      ),
      ...(n === 3 && id === 1 ? [] : [`set interface mpls memif${socket}/${id} enable`]),
    ]),
  ];
};

const via = (prefixes: string[], [ipv4, ipv6]: string[], name: string) =>
  prefixes.map((prefix) => `ip route add ${prefix} via ${prefix.includes(':') ? ipv6 : ipv4} ${name}`);

const ROUTERS = {
  r1: [
    'create host-interface name a',
    ...port('host-a', '10.1.0.1/16', 'fd01::1/64'),
    ...core(1, 1),
    'set interface mtu mpls 1300 memif1/1',
    ...via(['fc02::/16', 'fc03::/16'], ['', 'fd12::2'], 'memif1/0'),
  ],
  r2: [
    'ip table add 5',
    ...core(2, 1),
    ...core(2, 2),
    ...via(['10.1.0.0/16', 'fd01::/64'], ['10.12.0.1', 'fd12::1'], 'memif1/0'),
    ...via(['10.3.0.0/16', 'fd03::/64', 'fc03::/16'], ['10.23.0.3', 'fd23::3'], 'memif2/0'),
  ],
  r3: [
    'create host-interface name b',
    ...port('host-b', '10.3.0.1/16', 'fd03::1/64'),
    ...core(3, 2),
    ...via(['10.1.0.0/16', 'fd01::/64'], ['10.23.0.2', 'fd23::2'], 'memif2/0'),
  ],
};

async function network(table: Record<string, Case>) {
  const cases = Object.entries(table).map(([name, each], place) => {
    const n = 10 + place;
    const [target, prefix] = each.isIpv6
      ? [`fd03::${n}:10`, `fd03::${n}:0/112`]
      : [`10.3.${n}.10`, `10.3.${n}.0/24`];
    const fill = (text: string) =>
      text.replaceAll('#', `${n}`).replace('TARGET', target).replace('NET', prefix);
    return { ...each, name, target, prefix, fill };
  });
  const host = await Box.host('host');
  const [a, b] = [await host.container('a'), await host.container('b')];
  for (const [name, commands] of Object.entries(ROUTERS)) {
    const box = await host.container(name, { volumes: { '/run/memif/shared': 'shared' } });
    const [end, letter, n] = name === 'r1' ? [a, 'a', 1] : [b, 'b', 3];
    if (name !== 'r2') {
      host.sh(
        `ip link add name ${letter} netns ${box.pidOnHost} type veth peer name eth0 netns ${end.pidOnHost}`,
      );
      box.sh(`sysctl -qw net.ipv6.conf.${letter}.disable_ipv6=1; ip link set dev ${letter} up`);
      end.sh(`ip link set eth0 address 02:00:00:00:00:0${letter} up
        ip addr add 10.${n}.0.10/16 dev eth0; ip addr add fd0${n}::10/64 dev eth0 nodad
        ip route add default via 10.${n}.0.1; ip route add default via fd0${n}::1`);
    }
    const own = cases.flatMap((each) => each[name as keyof typeof ROUTERS]?.map(each.fill) ?? []);
    const source = `set sr encaps source addr fd99::${name.slice(1)}`;
    executeEach(await startVpp(box), ['mpls table add 0', source, ...commands, ...own]);
  }
  b.sh(
    cases.map(({ target, isIpv6 }) => `ip addr add ${target}/${isIpv6 ? '64 nodad' : 16} dev eth0`).join(';'),
  );
  const get = (resource: string) =>
    JSON.parse(host.sh(`curl -sSf --noproxy '*' 'http://127.0.0.1:8082/api/${resource}'`));
  /** Returns the targets that answer, with IP packets of the given sizes. */
  const pings = (flows: { target: string; size?: number }[], count = 2) => {
    const each = flows.map(({ target, size = 100 }) => {
      const payload = size - (target.includes(':') ? 48 : 28);
      return `(ping -nq -Mdo -i0.2 -W1 -c${count} -s${payload} ${target} >/dev/null 2>&1 && echo ${target}) &`;
    });
    return a
      .sh(`${each.join('\n')} wait`)
      .split('\n')
      .filter(Boolean)
      .sort();
  };
  const path = (target: string, size = 100): Path =>
    get(`path?from=a&to=${target}&proto=${target.includes(':') ? 'icmp6' : 'icmp'}&size=${size}`);
  const passing = cases.flatMap(({ gives, target }) =>
    typeof gives === 'number' ? { target, size: gives } : [],
  );
  const targets = passing.map(({ target }) => target).sort();
  await eventually(() => expect(pings(cases, 6)).toEqual(targets));

  async function judge(flags: string[], expected: (each: Case) => number | RegExp) {
    // The failing pings would put their counters' doubt on the other cases.
    const up = await host.vppscope('up', '--hold-down', '0', '--disable', 'counters', ...flags);
    await eventually(() => expect(outcome(path('10.1.0.1'))).toBe('PASS'));
    await eventually(() => expect(outcome(path(cases[0]!.target))).toBe('PASS'));
    const wrong = cases.flatMap((each) => {
      const [found, wanted] = [path(each.target), expected(each)];
      const got = found.Verdict === 'PASS' && typeof wanted === 'number' ? found.Mtu : outcome(found);
      return (typeof wanted === 'number' ? got === wanted : wanted.test(`${got}`))
        ? []
        : `${each.name}: ${got}`;
    });
    expect(wrong).toEqual([]);
    return up;
  }

  function expectMtus() {
    const larger = passing.map(({ target, size }) => ({ target, size: size + 1 }));
    expect(pings(passing)).toEqual(targets);
    const undecided = larger.filter(({ target, size }) => path(target, size).Verdict !== 'DROP');
    const hasTwoWays = cases.filter(({ name }) => name.startsWith('two ')).map(({ target }) => target);
    expect(undecided.map(({ target }) => target)).toEqual(hasTwoWays);
    expect(pings(larger.filter((flow) => !undecided.includes(flow)))).toEqual([]);
  }

  const alarms = (): Finding[] => get('findings').filter(({ Severity }: Finding) => Severity !== 'info');
  return { cases, judge, expectMtus, alarms };
}

test('the verdict and the MTU of each labelled path agree with a ping, and doctor finds missing labels', async () => {
  const { cases, judge, expectMtus, alarms } = await network(MPLS);
  await judge([], ({ gives }) => gives);
  const [missing, wrongBit] = cases.filter(({ isFound }) => isFound);
  expect(
    alarms()
      .map(({ Message }) => Message)
      .sort(),
  ).toEqual([
    wrongBit!.fill('r1 sends label 1# eos (route NET) to r2/memif1/0, and r2 has no such local label'),
    missing!.fill('r2 sends label 2# eos (local label 1#) to r3/memif2/0, and r3 has no such local label'),
  ]);
  expectMtus();
}, 300_000);

test('the verdict and the MTU of each SRv6 path agree with a ping, and doctor finds missing SIDs', async () => {
  const { cases, judge, expectMtus, alarms } = await network(SRV6);
  await (await judge([], ({ gives, unlisted }) => unlisted ?? gives)).kill('SIGTERM');
  await judge(['--list-sids'], ({ gives }) => gives);
  const steered = alarms().map(
    ({ Code, Message }) => `${Code} ${/steers (\S+)/.exec(Message)?.[1] ?? Message}`,
  );
  expect(steered.sort()).toEqual(
    cases.filter(({ isFound }) => isFound).map(({ prefix }) => `srv6-sid-missing ${prefix}`),
  );
  expectMtus();
}, 300_000);

async function loneRouter(...commands: string[]) {
  const vpp = await startVpp(await (await Box.host('host')).container('router'));
  executeEach(vpp, [
    'create loopback interface',
    ...port('loop0', '10.0.0.1/24'),
    'mpls table add 0',
    'ip route add 1.0.0.0/8 via 10.0.0.2 loop0 out-labels 100 200',
    'mpls local-label add 30 eos via 10.0.0.2 loop0 out-labels 31',
    'sr policy add bsid fc01::1 next fc02::1 next fc03::1 encap',
    'sr steer l3 2.0.0.0/8 via bsid fc01::1',
    ...commands,
  ]);
  return vpp;
}

test('labels and policies are published as they change, and a SID for a table that does not exist harms nothing', async () => {
  const vpp = await loneRouter('sr localsid address fc01::4 behavior end.dt4 77');
  const seen = watch({ vpp: vpp.apiSocket }, { timing: { pollMs: 50, ...PATIENCE } });
  const hops = () => {
    const node = seen.graph.node('vpp-vpp')!;
    const routes = routingTablesOf(node)!.flatMap(({ Routes }) => Routes);
    return Object.fromEntries([
      ...routes.map(({ Prefix, Paths }) => [Prefix, Paths[0]]),
      ...labelTableOf(node)!.Labels.map(({ Label, Paths }) => [Label, Paths[0]]),
    ]);
  };
  const labelled = { Action: 'other', Interface: 'loop0', Gateway: '10.0.0.2' };
  await eventually(() =>
    expect(hops()).toEqual({
      30: { ...labelled, Labels: [31] },
      '1.0.0.0/8': { ...labelled, Labels: [100, 200] },
      '2.0.0.0/8': { Action: 'other', Policy: 'fc01::1' },
      'fc01::1/128': { Action: 'other', IsSid: true, Segments: [['fc02::1', 'fc03::1']] },
      'fc01::4/128': { Action: 'other', IsSid: true },
    }),
  );
  const question = { kind: 'chains', owner: 'vpp-vpp', table: 0, prefix: 'fc01::4/128' } as const;
  expect(await seen.agent.rpc.answer(question)).toMatchObject({ chains: [[{ decapsulates: true }]] });
  executeEach(vpp, ['sr policy mod bsid fc01::1 add sl next fc04::1', label('40', 'eos', '10.0.0.2 loop0')]);
  await eventually(() =>
    expect([hops()['fc01::1/128'].Segments.length, hops()[40].Action]).toEqual([2, 'forward']),
  );
}, 120_000);

test("what is polled leaks none of VPP's heap, and what a path sends leaks no more than the manual states", async () => {
  const vpp = await loneRouter('sr localsid address fc01::4 behavior end.dt4 0');
  const socket = await dial(vpp.apiSocket);
  afterThisTest(() => socket.destroy());
  const client = await VppClient.open(new Channel(socket, PATIENCE), new AllowList(['sr_localsids_dump']), [
    localSidCollector.layouts!,
  ]);
  const index = /IP6 prefixes through BSIDs, fib_index:(\d+)/.exec(vpp.ctl('show ip6 fib summary'))![1];
  const stated = {
    mpls_route_dump: 0,
    sr_localsids_dump: 0,
    [`show ip6 fib index ${index}`]: 0,
    'show ip fib table 0 1.0.0.0/8': 0,
    'show ip fib table 0 2.0.0.0/8': 0,
    'show vlib graph ip6-lookup': 0,
    'show sr encaps source addr': 0,
    'show sr encaps hop-limit': 0,
    'show mpls fib table 0 30': 200,
    'show sr policies': 200,
  };
  const [leakOf, calls] = [traceHeap(vpp), 100];
  const send = async (name: string, times: number) => {
    for (let sent = 0; sent < times; sent++)
      expect(
        (await (name.startsWith('show') ? client.show(name) : client.dump(name)))!.length,
      ).toBeGreaterThan(0);
  };
  await leakOf(() => send('mpls_route_dump', calls));
  const excessive: string[] = [];
  for (const [name, bytes] of Object.entries(stated)) {
    await send(name, 3);
    const leaked = await leakOf(() => send(name, calls));
    if (process.env.VPPSCOPE_COSTS) process.stderr.write(`${name}: ${leaked / calls} bytes a call\n`);
    if (leaked > calls * bytes + HEAP_NOISE_BYTES) excessive.push(`${name}: ${leaked / calls}`);
  }
  expect(excessive).toEqual([]);
}, 120_000);
