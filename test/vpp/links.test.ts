import { spawnSync } from 'node:child_process';
import { describe, expect, test } from '@jest/globals';
import { afXdpCollector, gtpuCollector, vhostUserCollector } from '../../probes/index.js';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { ANY_INDEX } from '../../probes/vpp/codec/layout.js';
import { declaredRequests } from '../../probes/vpp/collector.js';
import { Box } from '../support/box.js';
import { described } from '../support/graphs.js';
import { afterThisTest } from '../support/resources.js';
import { shownCounters } from '../support/stats-recording.js';
import { eventually } from '../support/wait.js';
import { execute, hasPlugin, HEAP_NOISE_BYTES, PATIENCE, traceHeap } from './busy-vpp.js';
import { type RealVpp, startVpp } from './real-vpp.js';
import { pings, watched } from './watched-host.js';

const DEVICE_COLLECTORS = [gtpuCollector, vhostUserCollector, afXdpCollector];

const TIMEOUT_MS = 240_000;
const SHARED = { volumes: { '/run/memif/shared': 'shared' } };
const testIf = (isPossible: boolean) => (isPossible ? test : test.skip);

/** Two watched VPPs, whose underlay is a memif with the addresses 10.0.0.1 and 10.0.0.2. */
async function pair(configuration: (side: number) => string[]) {
  const host = await Box.host('host');
  const vpps: Record<string, RealVpp> = {};
  for (const [side, name] of ['left', 'right'].entries()) {
    vpps[name] = await startVpp(await host.container(name, SHARED), { morePlugins: ['gtpu'] });
    vpps[name].configure(
      'create memif socket id 1 filename /run/memif/shared/1.sock',
      `create interface memif id 0 socket-id 1 ${side === 0 ? 'master' : 'slave'}`,
      'set interface state memif1/0 up',
      `set interface ip address memif1/0 10.0.0.${1 + side}/24`,
      ...configuration(side),
    );
  }
  const seen = await watched(host);
  await eventually(() => expect(pings(vpps.left!, '10.0.0.2')).toBe(true));
  return { vpps, left: vpps.left!, right: vpps.right!, ...seen };
}

describe('GTP-U', () => {
  const tunnel = (side: number, teid: number, options: string) =>
    `create gtpu tunnel src 10.0.0.${1 + side} dst 10.0.0.${2 - side} teid ${teid + side} ${options}`;
  const routed = (side: number, n: number, options: string) => [
    tunnel(side, 10 * (n + 1), `tteid ${10 * (n + 1) + 1 - side} ${options}`),
    `set interface ip address gtpu_tunnel${n} 10.${1 + n}.0.${1 + side}/24`,
  ];

  testIf(hasPlugin('gtpu'))(
    'a TEID that is changed in place is a finding and a DROP, and the remedy repairs it',
    async () => {
      const { vpps, left, finds, findings, links, verdict } = await pair((side) =>
        routed(side, 0, 'decap-next ip4'),
      );
      const state = () => [pings(left, '10.1.0.2'), verdict('10.1.0.1', '10.1.0.2')];
      await eventually(() => expect(links('gtpu')).toEqual(['gtpu left:gtpu_tunnel0 right:gtpu_tunnel0']));
      expect([state(), findings()]).toEqual([[true, 'PASS'], []]);

      left.configure(tunnel(0, 10, 'upd-tteid 99'));
      expect(state()).toEqual([
        false,
        expect.stringMatching(/^DROP left.gtpu_tunnel0: .*TEID 99, .*TEID 11/),
      ]);
      await finds('error gtpu-teid-mismatch');
      for (const { On, Command } of findings()[0]!.Commands)
        vpps[On]!.configure(Command.replace('vppctl ', ''));
      expect(pings(left, '10.1.0.2')).toBe(true);
      await eventually(() => expect(links('gtpu')).toHaveLength(1), 30_000);
    },
    TIMEOUT_MS,
  );

  testIf(hasPlugin('gtpu'))(
    'path agrees with a ping on decap-next, admin state and the bytes that are added',
    async () => {
      const options = ['decap-next ip4', 'decap-next ip4 qfi 5', '', 'decap-next ip6'];
      const { left, right, links, path } = await pair((side) => [
        'set interface mtu packet 1500 memif1/0',
        ...options.flatMap((each, n) => routed(side, n, each)),
        tunnel(side, 50, `tteid ${51 - side}`),
        `bvi create instance 0 mac 02:00:00:00:00:0${1 + side}`,
        'set interface l2 bridge gtpu_tunnel4 1',
        'set interface l2 bridge bvi0 1 bvi',
        'set interface state bvi0 up',
        `set interface ip address bvi0 10.5.0.${1 + side}/24`,
      ]);
      await eventually(() => expect(links('gtpu')).toHaveLength(5));
      const across = (n: number) => [pings(left, `10.${n}.0.2`), path(`10.${n}.0.1`, `10.${n}.0.2`)] as const;
      const results = [1, 2, 3, 4, 5].map(across);
      expect(results.map(([ping, { Verdict }]) => `${ping} ${Verdict}`)).toEqual([
        'true PASS',
        'true PASS',
        'false DROP',
        'false DROP',
        'true PASS',
      ]);
      const bytesOfPing = (n: number) => {
        left.configure('clear interfaces');
        expect(left.ctl(`ping 10.${n}.0.2 repeat 1 interval 0.2`)).toContain('1 received');
        return shownCounters(left.ctl('show interface'), 'memif1/0').TxBytes!;
      };
      const plain = bytesOfPing(0);
      for (const n of [1, 2, 5])
        expect([n, results[n - 1]![1].Mtu]).toEqual([n, 1500 - (bytesOfPing(n) - plain)]);
      for (const vpp of [left, right]) vpp.configure('set interface state gtpu_tunnel4 down');
      const [ping, { Verdict }] = across(5);
      expect(Verdict).toBe(ping ? 'PASS' : 'DROP');
    },
    TIMEOUT_MS,
  );
});

testIf(hasPlugin('wireguard'))(
  'a WireGuard peer with the wrong key is a finding and a DROP',
  async () => {
    const { left, right, finds, links, verdict } = await pair(() => []);
    const keys = [left, right].map((vpp, side) => {
      vpp.ctl(`wireguard create listen-port 51820 src 10.0.0.${1 + side} generate-key`);
      vpp.configure('set interface state wg0 up', `set interface ip address wg0 10.1.0.${1 + side}/24`);
      return /public-key:(\S+)/.exec(vpp.ctl('show wireguard interface'))![1]!;
    });
    const peer = (side: number, key: string) =>
      `wireguard peer add wg0 public-key ${key} endpoint 10.0.0.${1 + side} allowed-ip 10.1.0.0/24 dst-port 51820 persistent-keepalive 1`;
    left.configure(peer(1, keys[1]!));
    right.configure(peer(0, `${'A'.repeat(42)}Q=`));
    await finds('error wireguard-key-mismatch');
    expect([pings(left, '10.1.0.2'), verdict('10.1.0.1', '10.1.0.2')]).toEqual([
      false,
      expect.stringMatching(/^DROP left.wg0: wireguard-key-mismatch: right.wg0 has the public key AAAA/),
    ]);
    right.configure('wireguard peer remove 0', peer(0, keys[0]!));
    await eventually(() => expect(links('wireguard')).toHaveLength(1));
    await finds();
  },
  TIMEOUT_MS,
);

describe('vhost-user', () => {
  const port = (n: number, socket: string) => [
    `create vhost-user socket ${socket}`,
    `set interface state VirtualEthernet0/0/${n} up`,
    `set interface ip address VirtualEthernet0/0/${n} 10.${1 + n}.0.1/24`,
  ];
  const hasTestpmd = spawnSync('sh', ['-c', 'command -v dpdk-testpmd']).status === 0;

  testIf(hasPlugin('vhost') && hasTestpmd)(
    'each role is linked to the process at its far end, in other namespaces and by another path',
    async () => {
      const host = await Box.host('host');
      const vpp = await startVpp(await host.container('vpp', SHARED), { morePlugins: ['vhost'] });
      vpp.configure(...port(0, '/run/memif/shared/s.sock server'), ...port(1, '/run/memif/shared/c.sock'));
      const { up, finds, findings, links, verdict } = await watched(host);
      await finds('error vhost-user-cannot-connect', 'info vhost-user-no-peer');
      expect(findings()[0]!.Message).toMatch(/c.sock: no such file or directory \(ENOENT\)$/);
      expect(verdict('10.2.0.1', '10.2.0.2')).toMatch(/^DROP vpp.VirtualEthernet0.0.1: .*ENOENT/);

      const guest = await host.container('guest', { volumes: { '/run/memif/mine': 'shared' } });
      const testpmd = await guest.start(
        [
          ...'dpdk-testpmd -l 0-1 --no-huge -m 128 --no-pci --no-telemetry --no-shconf'.split(' '),
          ...['--vdev', 'net_virtio_user0,path=/run/memif/mine/s.sock'],
          ...['--vdev', 'net_virtio_user1,path=/run/memif/mine/c.sock,server=1'],
          ...'-- --total-num-mbufs 4096 --forward-mode icmpecho --stats-period 600'.split(' '),
        ],
        /^dpdk/,
      );
      await eventually(() =>
        expect(links('vhost-user')).toEqual([
          'vhost-user dpdk-testpmd:c.sock vpp:VirtualEthernet0/0/1',
          'vhost-user dpdk-testpmd:s.sock vpp:VirtualEthernet0/0/0',
        ]),
      );
      await finds();
      for (const n of [1, 2])
        expect([pings(vpp, `10.${n}.0.2`), verdict(`10.${n}.0.1`, `10.${n}.0.2`)]).toEqual([
          true,
          expect.stringMatching(/^UNKNOWN dpdk-testpmd/),
        ]);
      expect(verdict('vpp/VirtualEthernet0/0/0', 'dpdk-testpmd/s.sock')).toBe('PASS');

      await testpmd.kill();
      await eventually(
        () => expect(findings()[0]?.Message).toMatch(/connection refused \(ECONNREFUSED\)$/),
        30_000,
      );
      expect([links('vhost-user'), up.warnings()]).toEqual([[], []]);
    },
    TIMEOUT_MS,
  );

  testIf(hasPlugin('vhost'))(
    'two VPPs on one socket are linked, and never come up',
    async () => {
      const host = await Box.host('host');
      for (const [name, role] of Object.entries({ left: 'server', right: '' })) {
        const vpp = await startVpp(await host.container(name, SHARED), { morePlugins: ['vhost'] });
        vpp.configure(...port(0, `/run/memif/shared/s.sock ${role}`).slice(0, 2));
      }
      const { finds, links } = await watched(host);
      await finds('error vhost-user-role-clash');
      expect(links('vhost-user')).toEqual([
        'vhost-user left:VirtualEthernet0/0/0 right:VirtualEthernet0/0/0',
      ]);
    },
    TIMEOUT_MS,
  );
});

testIf(hasPlugin('af_xdp'))(
  'an af_xdp follows its Linux link, and its findings and path agree with a ping',
  async () => {
    const host = await Box.host('host');
    const box = await host.container('vpp', { hostNetwork: true });
    const pod = await host.container('pod');
    const wire = (n: number, queues = 1) => {
      const options = `numrxqueues ${queues} numtxqueues ${queues}`;
      host.sh(
        `ip link add x${n} ${options} type veth peer name eth${n} ${options} netns ${pod.pidOnHost}; ip link set x${n} up`,
      );
      pod.sh(`ip link set eth${n} up; ip address add 10.${n}.0.2/24 dev eth${n}`);
    };
    const vpp = await startVpp(box, { morePlugins: ['af_xdp'] });
    wire(1);
    pod.sh('ip link add x1 type veth peer name decoy');
    wire(3, 4);
    const attach = (n: number) =>
      vpp.configure(
        `create interface af_xdp host-if x${n} name port${n}`,
        `set interface state port${n} up`,
        `set interface ip address port${n} 10.${n}.0.1/24`,
      );
    attach(1);
    const { up, finds, links, verdict } = await watched(host);
    const state = (n: number) => [
      pod.run(['ping', '-c3', '-i0.1', '-W1', `10.${n}.0.1`]).status === 0,
      verdict(`10.${n}.0.2`, `10.${n}.0.1`),
    ];
    await eventually(() => expect(links('af_xdp')).toEqual(['af_xdp host:x1 vpp:port1']));
    expect(state(1)).toEqual([true, 'PASS']);
    await finds();

    host.sh('ip link set x1 down; ip link set x1 name renamed up');
    await eventually(() => expect(links('af_xdp')).toEqual(['af_xdp host:renamed vpp:port1']));
    await eventually(() => expect(state(1)).toEqual([true, 'PASS']));

    host.sh('ip link set renamed xdp off');
    expect(state(1)).toEqual([false, expect.stringMatching(/^DROP vpp.port1: af-xdp-no-program/)]);
    host.sh('ip link del renamed');
    await finds('warning af-xdp-no-link');
    wire(1);
    await finds('error af-xdp-no-link');
    expect([links('af_xdp'), state(1)]).toEqual([
      [],
      [false, expect.stringMatching(/^DROP vpp.port1: af-xdp-no-link/)],
    ]);

    vpp.configure('set interface state port1 down');
    attach(3);
    await finds('info af-xdp-queues-unserved');
    expect(described(host.graph(), 'vpp:port3')!.VPP).toEqual({
      HostIfName: 'x3',
      RxQueues: 1,
      HostRxQueues: 4,
    });
    expect(verdict('10.3.0.2', '10.3.0.1')).toMatch(/^UNKNOWN vpp.port3: it reads 1 of the 4 receive queues/);

    box.sh(
      'ip netns add inner; ip -n inner link add x3 up type veth peer name far; ip -n inner link set far up',
    );
    vpp.configure('create interface af_xdp host-if x3 name port4 netns inner');
    await eventually(() =>
      expect(links('af_xdp')).toEqual(['af_xdp host:x3 vpp:port3', 'af_xdp inner:x3 vpp:port4']),
    );
    expect(up.warnings()).toEqual([]);
  },
  TIMEOUT_MS,
);

testIf(['gtpu', 'vhost', 'af_xdp'].every(hasPlugin))(
  'each message for these links stops the workers at most once, and leaks nothing',
  async () => {
    const [CALLS, CALLS_FOR_STOPS] = [100, 8];
    const box = await (await Box.host('host')).container('vpp');
    box.sh('ip link add x0 type veth peer name x1; ip link set x0 up; ip link set x1 up');
    const vpp = await startVpp(box, { morePlugins: ['gtpu', 'vhost', 'af_xdp'], workers: 1 });
    execute(vpp, [
      'create interface af_xdp host-if x0',
      ...Array.from({ length: 100 }, (_, n) => `create gtpu tunnel src 10.0.0.1 dst 10.0.0.2 teid ${1 + n}`),
      ...Array.from({ length: 10 }, (_, n) => `create vhost-user socket /run/vpp/${n}.sock server`),
    ]);
    const requests = DEVICE_COLLECTORS.flatMap(declaredRequests);
    const commands = DEVICE_COLLECTORS.flatMap((each) => each.commands ?? []);
    const socket = await dial(vpp.apiSocket);
    afterThisTest(() => socket.destroy());
    const client = await VppClient.open(
      new Channel(socket, PATIENCE),
      new AllowList(requests, commands),
      DEVICE_COLLECTORS.flatMap(({ layouts }) => layouts ?? []),
    );
    const send = async (name: string, times: number) => {
      for (let sent = 0; sent < times; sent++) {
        if (commands.includes(name)) await client.show(name);
        else expect(await client.dump(name, { sw_if_index: ANY_INDEX })).not.toEqual([]);
      }
    };
    const names = [...requests.filter((name) => client.can(name)), ...commands];
    const [leakOf, leaked, stops] = [traceHeap(vpp), new Map<string, number>(), new Map<string, number>()];
    await leakOf(() => send(names[0]!, CALLS));
    for (const name of names) {
      await send(name, 3);
      leaked.set(name, await leakOf(() => send(name, CALLS)));
    }
    vpp.ctl('event-logger trace barrier');
    const stopsDuring = async (name: string, calls: number) => {
      vpp.ctl('event-logger clear');
      await send(name, calls);
      return vpp.ctl('show event-logger all').split('bar-trace').length - 1;
    };
    const ofMeasuring = await stopsDuring('', 0);
    for (const name of names)
      stops.set(
        name,
        Math.floor(((await stopsDuring(name, CALLS_FOR_STOPS)) - ofMeasuring) / CALLS_FOR_STOPS),
      );
    if (process.env.VPPSCOPE_COSTS)
      process.stderr.write(`${JSON.stringify({ leaked: [...leaked], calls: CALLS, stops: [...stops] })}\n`);
    expect(names.filter((name) => leaked.get(name)! > HEAP_NOISE_BYTES || stops.get(name)! > 1)).toEqual([]);
  },
  TIMEOUT_MS,
);
