import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import type { Finding } from '../../graph/index.js';
import { lacpCollector } from '../../probes/collectors/lacp.js';
import { lldpCollector } from '../../probes/collectors/lldp.js';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { described, linkLabels } from '../support/graphs.js';
import { afterThisTest } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { hasPlugin, HEAP_NOISE_BYTES, PATIENCE, traceHeap } from './busy-vpp.js';
import { startVpp } from './real-vpp.js';

const LLDPD = '/usr/sbin/lldpd';
const withPlugins = hasPlugin('lldp') && hasPlugin('lacp') ? test : test.skip;
const withLldpd = existsSync(LLDPD) ? withPlugins : test.skip;
/** LLDP is read every ten seconds or so, and must first be heard. */
const LLDP_WAIT_MS = 60_000;

/** A veth between two hosts stands for a cable, since neither agent sees both of its ends. */
function wire(one: Box, other: Box, name: string, farName = name) {
  execFileSync(
    'ip',
    `link add name ${name} netns ${one.pid} type veth peer name ${farName} netns ${other.pid}`.split(' '),
  );
  one.sh(`ip link set dev ${name} up`);
  other.sh(`ip link set dev ${farName} up`);
}

async function router(host: Box, ports: string[], workers = 0) {
  const vpp = await startVpp(host, { morePlugins: ['lldp', 'lacp'], workers });
  vpp.configure(
    'set lldp tx-interval 5',
    ...ports.flatMap((name) => [
      `create host-interface name ${name}`,
      `set interface state host-${name} up`,
      `set interface lldp host-${name}`,
    ]),
  );
  return vpp;
}

const bonding = (address: string, ...ports: string[]) => [
  'create bond mode lacp',
  ...ports.map((name) => `bond add BondEthernet0 host-${name}`),
  'set interface state BondEthernet0 up',
  'create sub-interfaces BondEthernet0 5',
  'set interface state BondEthernet0.5 up',
  `set interface ip address BondEthernet0.5 ${address}`,
];

async function watch(first: Box, second: Box) {
  wire(first, second, 'mgmt');
  [first, second].forEach((host, index) => host.sh(`ip address add 192.0.2.${index + 1}/24 dev mgmt`));
  await first.vppscope('up', '--listen', '0.0.0.0:8082', '--no-auth', '--hold-down', '0');
  await second.vppscope('agent', '--server', 'http://192.0.2.1:8082');
  const cables = () => linkLabels(first.graph()).filter((link) => link.startsWith('cable'));
  return {
    cables,
    shows: (...expected: unknown[]) => eventually(() => expect(cables()).toEqual(expected), LLDP_WAIT_MS),
    json: (...args: string[]) => JSON.parse(first.run([...VPPSCOPE, ...args, '--json']).stdout),
  };
}

function startLldpd(host: Box, ports: string, ...settings: string[]) {
  const lines = ['configure lldp tx-interval 2', 'configure lldp tx-hold 15', ...settings];
  host.sh(`mkdir -p /run/lldpd; printf '${lines.join('\\n')}\\n' > /run/lldpd.conf`);
  host.sh(`${LLDPD} -u /run/elsewhere.sock -O /run/lldpd.conf -I ${ports} </dev/null >/dev/null 2>&1`);
}

/** Sends one LLDP frame whose IDs are locally assigned text. VPP takes the start of its source MAC for its length. */
function announce(host: Box, link: string, chassis: string, port: string, ttl: number) {
  const tlv = (type: number, value: Buffer) =>
    Buffer.concat([Buffer.of((type << 1) | (value.length >> 8), value.length & 0xff), value]);
  const frame = Buffer.concat([
    Buffer.from('0180c200000e02fe9999999988cc', 'hex'),
    ...[chassis, port].map((id, index) => tlv(index + 1, Buffer.from(`\u0007${id}`))),
    tlv(3, Buffer.of(ttl >> 8, ttl & 0xff)),
    Buffer.alloc(40),
  ]);
  const script = `import socket; s = socket.socket(socket.AF_PACKET, socket.SOCK_RAW); s.bind(("${link}", 0)); s.send(bytes.fromhex("${frame.toString('hex')}"))`;
  host.sh(`python3 -c '${script}'`);
}

withPlugins(
  'a bond, a member that is out and a dead bond agree with a ping, and the remedy repairs it',
  async () => {
    const [a, b] = [await Box.host('a'), await Box.host('b')];
    for (const name of ['xe0', 'xe1']) wire(a, b, name);
    const [near, far] = [await router(a, ['xe0', 'xe1']), await router(b, ['xe0', 'xe1'])];
    near.configure(...bonding('10.1.0.1/24', 'xe0', 'xe1'));
    far.configure(...bonding('10.1.0.2/24', 'xe0', 'xe1'));
    const { shows, json } = await watch(a, b);
    const findings = (): Finding[] => json('doctor').Findings;
    async function is(codes: string[], isWorking: boolean) {
      await eventually(() => expect(findings().map(({ Code }) => Code)).toEqual(codes), LLDP_WAIT_MS);
      const pings = !near.ctl('ping 10.1.0.2 repeat 4 interval 0.2').includes(' 0 received');
      const path = json('path', '10.1.0.1', '10.1.0.2');
      expect([pings, path.Verdict]).toEqual([isWorking, isWorking ? 'PASS' : 'DROP']);
      await shows('cable a:xe0 b:xe0', 'cable a:xe1 b:xe1');
      return path.Forward.Hops;
    }
    await eventually(() => expect(described(a.graph(), 'a:host-xe0')!.LACP).toMatchObject({ IsInUse: true }));
    await is([], true);

    far.configure('bond del host-xe0');
    expect(await is(['lacp-member-out'], true)).toContainEqual(
      expect.objectContaining({ Name: 'b/xe1', Via: 'cable' }),
    );
    far.configure('bond del host-xe1');
    expect((await is(['lacp-bond-dead'], false)).at(-1)).toMatchObject({ Finding: 'lacp-bond-dead' });

    const commands = await eventually(() => {
      const { Commands } = findings()[0]!;
      expect(Commands).toHaveLength(2);
      return Commands;
    }, LLDP_WAIT_MS);
    for (const { Command } of commands) far.configure(Command.replace('vppctl ', ''));
    await is([], true);
  },
  300_000,
);

withLldpd(
  'lldpd shows as a switch where nobody watches it, and gives cables where somebody does',
  async () => {
    const [a, b, tor] = [await Box.host('a'), await Box.host('b'), await Box.host('tor')];
    const pod = await b.container('pod');
    wire(a, tor, 'up0', 'swp1');
    wire(a, tor, 'up1', 'swp2');
    wire(a, pod, 'xe0');
    await router(a, ['up0', 'xe0']);
    startLldpd(a, 'up1,xe0');
    pod.sh('mount -t tmpfs none /run');
    startLldpd(pod, 'xe0');
    startLldpd(tor, 'swp*', 'configure system hostname tor1', 'configure lldp portidsubtype ifname');
    const { cables, shows, json } = await watch(a, b);
    const all = [
      /^cable a:up0 \S+:swp1$|:swp1 a:up0$/,
      /^cable a:up1 \S+:swp2$|:swp2 a:up1$/,
      /a:xe0 pod:xe0/,
    ];
    const showsOnly = (patterns: RegExp[]) =>
      eventually(() => {
        expect(cables()).toHaveLength(patterns.length);
        expect(cables()).toEqual(expect.arrayContaining(patterns.map((each) => expect.stringMatching(each))));
      }, LLDP_WAIT_MS);
    await showsOnly(all);
    await eventually(() =>
      expect(described(a.graph(), 'pod:xe0')!.LLDP).toMatchObject({ Neighbours: [{}, {}] }),
    );
    await showsOnly(all);
    const switches = a.graph().Nodes.filter(({ Metadata }) => Metadata.Type === 'switch');
    expect([switches.map(({ Metadata }) => Metadata.Name), json('doctor').Findings]).toEqual([['tor1'], []]);

    tor.sh('ip link set swp2 down');
    await eventually(() => expect(described(a.graph(), 'a:up1')!.LLDP).toHaveProperty('LostNeighbours'));
    await showsOnly(all);
    await tor.stop();
    await shows('cable a:xe0 pod:xe0');
  },
  300_000,
);

withPlugins(
  'ports on a switch that floods LLDP get no cable',
  async () => {
    const [host, hub, ports] = [await Box.host('a'), await Box.host('hub'), ['xe0', 'xe1', 'xe2']];
    hub.sh('ip link add name hub up type bridge group_fwd_mask 0x4000');
    for (const name of ports) {
      wire(host, hub, name);
      hub.sh(`ip link set ${name} master hub`);
    }
    const vpp = await router(host, ports);
    await eventually(() => expect(vpp.ctl('show lldp').match(/ active/g)).toHaveLength(3));
    const graph = JSON.parse(host.run([...VPPSCOPE, 'snapshot', '--json']).stdout);
    for (const name of ports)
      expect(described(graph, `a:host-${name}`)!.LLDP).toMatchObject({ Neighbours: [{}] });
    expect(linkLabels(graph).filter((link) => link.startsWith('cable'))).toEqual([]);
  },
  120_000,
);

withPlugins(
  "a neighbour's text is whole but bounded, forges no other port's, and ages out",
  async () => {
    const [host, far] = [await Box.host('a'), await Box.host('far')];
    for (const name of ['xe0', 'xe1', 'xe2', 'xe3']) wire(host, far, name);
    const vpp = await router(host, ['xe0', 'xe1', 'xe2']);
    const LONG = 'HundredGigabitEthernet3b/0/0';
    vpp.configure(
      'create host-interface name xe3',
      'set interface state host-xe3 up',
      `set interface name host-xe0 ${LONG}`,
    );
    announce(far, 'xe0', `\u001b[2J${'c'.repeat(251)}`, LONG, 600);
    const forgery =
      '\nLocal Interface name: host-xe3\nInterface/peer state: active\nPeer chassis ID: c(MAC address)\nRemote port ID: p';
    announce(far, 'xe1', '\nhost-xe3', forgery, 600);
    announce(far, 'xe2', 'c', 'p', 20);
    await host.vppscope('up');
    const heard = (name: string) => described(host.graph(), `a:${name}`)!.LLDP;
    await eventually(() => expect(heard('host-xe2')).toMatchObject({ Neighbours: [{ ChassisID: 'c' }] }));
    expect(heard(LONG)).toMatchObject({
      Neighbours: [{ ChassisID: `\\x1b[2J${'c'.repeat(248)}`, PortID: LONG }],
    });
    expect(heard('host-xe3')).toBeUndefined();
    await eventually(() => expect(heard('host-xe2')).toMatchObject({ Neighbours: [] }), LLDP_WAIT_MS);
  },
  180_000,
);

withPlugins(
  "a NUL in a neighbour's ID, and that which VPP prints after its system name, hide nothing",
  async () => {
    const [host, far] = [await Box.host('a'), await Box.host('far')];
    wire(host, far, 'xe0');
    const vpp = await router(host, ['xe0']);
    vpp.configure('set lldp system-name router');
    announce(far, 'xe0', 'c\0d', 'p'.repeat(30), 600);
    await eventually(() => expect(vpp.ctl('show lldp')).toContain(' active'));
    const graph = JSON.parse(host.run([...VPPSCOPE, 'snapshot', '--json']).stdout);
    expect(described(graph, 'a:host-xe0')!.LLDP).toMatchObject({
      Neighbours: [{ ChassisID: 'cd', PortID: 'p'.repeat(30) }],
    });
  },
  120_000,
);

withPlugins(
  'LLDP and LACP are read with no leak, also after a port is deleted, and only LLDP stops the workers',
  async () => {
    const [CALLS, CALLS_FOR_STOPS] = [100, 8];
    const host = await Box.host('host');
    host.sh('for n in 0 1 2; do ip link add xe$n up type veth peer name far$n; ip link set far$n up; done');
    const vpp = await router(host, ['xe0', 'xe1', 'xe2'], 1);
    vpp.configure(...bonding('10.1.0.1/24', 'xe0', 'xe1'), 'delete host-interface name xe2');
    announce(host, 'far0', 'c'.repeat(255), 'p'.repeat(255), 600);
    const socket = await dial(vpp.apiSocket);
    afterThisTest(() => socket.destroy());
    const [dump, commands] = ['sw_interface_lacp_dump', lldpCollector.commands!];
    const client = await VppClient.open(new Channel(socket, PATIENCE), new AllowList([dump], commands), [
      lacpCollector.layouts!,
    ]);
    const send = async (name: string, times: number) => {
      for (let sent = 0; sent < times; sent++)
        if (name === dump) expect(await client.dump(dump)).toHaveLength(2);
        else expect(await client.show(name)).toContain('p'.repeat(25));
    };
    await eventually(() => send('show lldp', 1));
    const [leakOf, leaks, stops] = [traceHeap(vpp), new Array<number>(), new Array<number>()];
    for (const name of [dump, ...commands]) {
      await leakOf(() => send(name, 3));
      leaks.push(await leakOf(() => send(name, CALLS)));
    }
    vpp.ctl('event-logger trace barrier');
    for (const name of [dump, ...commands]) {
      vpp.ctl('event-logger clear');
      await send(name, CALLS_FOR_STOPS);
      stops.push(
        Math.floor((vpp.ctl('show event-logger all').split('bar-trace').length - 1) / CALLS_FOR_STOPS),
      );
    }
    if (process.env.VPPSCOPE_COSTS)
      process.stderr.write(`${JSON.stringify({ leaks, calls: CALLS, stops })}\n`);
    expect(Math.max(...leaks)).toBeLessThanOrEqual(HEAP_NOISE_BYTES);
    expect(stops).toEqual([0, 1, 1]);
  },
  180_000,
);
