import { expect, test } from '@jest/globals';
import type { Drops } from '../../client/index.js';
import type { Finding } from '../../graph/index.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { afterThisTest } from '../support/resources.js';
import { readErrors } from '../support/stats-recording.js';
import { eventually } from '../support/wait.js';
import { execute } from './busy-vpp.js';
import { addAcl } from './contiv-pair.js';
import { startVpp } from './real-vpp.js';

const [RIGHT_MAC, BEYOND] = ['02:00:00:00:00:02', '10.3.0.1'];
const KEYS = ['4a506a794f574265564551694d653768', '00006a794f574265564551694d650000'];

function plugIn(host: Box, client: Box, leftBox: Box) {
  host.sh(`ip link add eth0 netns ${client.pidOnHost} type veth peer name client netns ${leftBox.pidOnHost}`);
  leftBox.sh('sysctl -qw net.ipv6.conf.client.disable_ipv6=1; ip link set client up');
  client.sh('ip addr add 10.1.0.2/24 dev eth0; ip link set eth0 up; ip route add default via 10.1.0.1');
}

/** A client's kernel, joined to `left` by an af_packet. `left` routes to `right` over a memif, and `right` has BEYOND. */
async function routed(ofRight: Parameters<typeof startVpp>[1] = {}) {
  const host = await Box.host('host');
  const volumes = { '/run/memif/shared': 'shared' };
  const [client, leftBox] = [await host.container('client'), await host.container('left', { volumes })];
  plugIn(host, client, leftBox);
  const morePlugins = ['acl', 'nat'];
  const [left, right] = [
    await startVpp(leftBox, { morePlugins }),
    await startVpp(await host.container('right', { volumes }), { morePlugins, ...ofRight }),
  ];
  const memif = (role: string, own: number) => [
    'create memif socket id 1 filename /run/memif/shared/m.sock',
    `create interface memif id 0 socket-id 1 ${role} hw-addr 02:00:00:00:00:0${own}`,
    'set interface state memif1/0 up',
    `set interface ip address memif1/0 10.2.0.${own}/24`,
  ];
  execute(left, [
    ...memif('master', 1),
    'create host-interface name client',
    'set interface state host-client up',
    'set interface ip address host-client 10.1.0.1/24',
    `ip route add ${BEYOND}/32 via 10.2.0.2 memif1/0`,
  ]);
  execute(right, [
    ...memif('slave', 2),
    'create loopback interface',
    'set interface state loop0 up',
    `set interface ip address loop0 ${BEYOND}/32`,
    'ip route add 10.1.0.0/24 via 10.2.0.1 memif1/0',
  ]);
  const answered = (count = 2) =>
    Number(/(\d+) received/.exec(client.run(['ping', '-qW1', '-i0.2', `-c${count}`, BEYOND]).stdout)![1]);
  await eventually(() => expect(answered()).toBe(2), 30_000);
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  return {
    host,
    client,
    left,
    leftBox,
    right,
    answered,
    json,
    findings: () => (json('doctor').Findings as Finding[]).filter(({ Severity }) => Severity !== 'info'),
    drops: (...args: string[]) =>
      (json('drops', ...args) as Drops).Drops.filter(({ PerSecond }) => PerSecond >= 1).map(
        ({ Class, Reason, Name, Interfaces }) => `${Class} ${Reason} ${Name}/${Interfaces.join()}`,
      ),
    async watchWhilePinging() {
      await host.vppscope('up', '--hold-down', '0');
      const ping = await client.start(['ping', '-qi0.5', BEYOND], /^ping/);
      afterThisTest(() => ping.kill());
      await eventually(() => expect(json('drops').Read).toBe(2));
      return ping;
    },
  };
}

type Network = Awaited<ReturnType<typeof routed>>;

/** Moves the flow into an IPsec tunnel. `right` decrypts with the given key. */
function protect({ left, right }: Network, key: string) {
  [left, right].forEach((vpp, side) =>
    execute(vpp, [
      `create ipip tunnel src 10.2.0.${1 + side} dst 10.2.0.${2 - side}`,
      `ipsec sa add 1 spi 1001 esp crypto-alg aes-gcm-128 crypto-key ${side === 0 ? KEYS[0] : key}`,
      `ipsec sa add 2 spi 1002 esp crypto-alg aes-gcm-128 crypto-key ${KEYS[0]}`,
      `ipsec tunnel protect ipip0 sa-in ${2 - side} sa-out ${1 + side}`,
      'set interface state ipip0 up',
      `set interface ip address ipip0 10.4.0.${1 + side}/30`,
    ]),
  );
  execute(left, [`ip route del ${BEYOND}/32`, `ip route add ${BEYOND}/32 via 10.4.0.2 ipip0`]);
}

const VLAN = (id: number, own: number) => [
  `create sub-interfaces memif1/0 ${id}`,
  `set interface state memif1/0.${id} up`,
  `set interface ip address memif1/0.${id} 10.5.0.${own}/24`,
];
const OVER_VLAN = [
  ...VLAN(20, 1),
  `set ip neighbor memif1/0.20 10.5.0.2 ${RIGHT_MAC} static`,
  `ip route del ${BEYOND}/32`,
  `ip route add ${BEYOND}/32 via 10.5.0.2 memif1/0.20`,
];

const LOSSES: Record<string, [gives: string, plant: (network: Network) => unknown]> = {
  'a lost route': ['unroutable left/host-client', ({ left }) => execute(left, [`ip route del ${BEYOND}/32`])],
  'a next hop that nobody has': [
    'no-neighbour left/host-client',
    ({ left }) =>
      execute(left, [`ip route del ${BEYOND}/32`, `ip route add ${BEYOND}/32 via 10.2.0.9 memif1/0`]),
  ],
  'a stale neighbour': [
    'wrong-mac right/memif1/0',
    ({ left }) => execute(left, ['set ip neighbor memif1/0 10.2.0.2 02:00:00:00:11:11 static']),
  ],
  'a VLAN that only one end has': ['unknown-vlan right/memif1/0', ({ left }) => execute(left, OVER_VLAN)],
  'a VLAN that leads to a VRF with no routes': [
    'unroutable right/memif1/0.20',
    ({ left, right }) => {
      execute(right, [
        'ip table add 7',
        ...VLAN(20, 2).toSpliced(1, 0, 'set interface ip table memif1/0.20 7'),
      ]);
      execute(left, OVER_VLAN);
    },
  ],
  'an af_packet whose Linux link is gone': [
    'tx-failed left/host-spare',
    ({ left, leftBox }) => {
      leftBox.sh('ip link add spare type veth peer name far; ip link set spare up; ip link set far up');
      execute(left, [
        'create host-interface name spare',
        'set interface state host-spare up',
        'set interface ip address host-spare 10.6.0.1/24',
        `set ip neighbor host-spare 10.6.0.2 ${RIGHT_MAC} static`,
        `ip route del ${BEYOND}/32`,
        `ip route add ${BEYOND}/32 via 10.6.0.2 host-spare`,
      ]);
      leftBox.sh('ip link del spare');
    },
  ],
  'NAT with no address': [
    'nat-exhausted left/host-client',
    ({ left }) => {
      left.ctl(left.release < '22.06' ? 'nat44 enable sessions 1000' : 'nat44 plugin enable sessions 1000');
      execute(left, ['set interface nat44 in host-client out memif1/0']);
    },
  ],
  'IPsec keys that differ': ['decryption-failed right/ipip0', (network) => protect(network, KEYS[1]!)],
};

test.each(Object.entries(LOSSES))(
  '%s, at two packets a second: the drops have their place and reason, and are a finding',
  async (_name, [gives, plant]) => {
    const network = await routed();
    await network.watchWhilePinging();
    plant(network);
    expect(network.answered()).toBe(0);
    await eventually(() => expect(network.drops()).toEqual([`loss ${gives}`]), 20_000);
    await eventually(() => expect(network.json('path', 'client', BEYOND).Verdict).toMatch(/DROP|UNKNOWN/));
    const rising = () =>
      network
        .findings()
        .filter(
          ({ Code }) => Code === (gives.startsWith('decryption') ? 'ipsec-decrypt-failed' : 'drops-rising'),
        );
    await eventually(
      () => expect(rising().map(({ Names }) => Names[0])).toEqual([gives.split(' ')[1]]),
      30_000,
    );
  },
  120_000,
);

test('a failure to decrypt is one finding, which outlasts the ping and ends when a packet is decrypted', async () => {
  const network = await routed();
  const { right, findings, answered } = network;
  const said = () =>
    findings().map(({ Code, Breaks, Message }) => [Code, Breaks.length, Message.includes('gone quiet')]);
  const ping = await network.watchWhilePinging();
  protect(network, KEYS[1]!);
  await eventually(() => expect(said()).toEqual([['ipsec-decrypt-failed', 1, false]]), 40_000);
  // The verdict outlasts the ping only if packets are still lost well after the last change was read.
  expect(answered(50)).toBe(0);
  await ping.kill();
  await eventually(() => expect(said()).toEqual([['ipsec-decrypt-failed', 1, true]]), 30_000);
  execute(right, [
    `ipsec sa add 3 spi 1001 esp crypto-alg aes-gcm-128 crypto-key ${KEYS[0]}`,
    'ipsec tunnel protect ipip0 sa-in 3 sa-out 2',
  ]);
  await eventually(() => expect(answered()).toBe(2));
  await eventually(() => expect(said()).toEqual([]), 20_000);
}, 180_000);

const MENDED_BY_COMMANDS: Record<string, (network: Network) => unknown> = {
  'neighbour-stale': ({ right }) => execute(right, ['set interface mac address memif1/0 02:00:00:00:11:11']),
  'af-packet-no-link': ({ host, client, leftBox }) => {
    leftBox.sh('ip link del client');
    plugIn(host, client, leftBox);
  },
  'interface-down': ({ left }) => execute(left, ['set interface state host-client down']),
};

test.each(Object.entries(MENDED_BY_COMMANDS))(
  'the commands of %s bring the ping back',
  async (code, plant) => {
    const network = await routed();
    const { host, left, leftBox, findings, answered } = network;
    await host.vppscope('up', '--hold-down', '0');
    await eventually(() => expect(network.json('drops').Read).toBe(2));
    plant(network);
    expect(answered()).toBe(0);
    const [finding] = await eventually(() => {
      const found = findings();
      expect(found.map(({ Code }) => Code)).toEqual([code]);
      return found;
    }, 60_000);
    for (const { Command } of finding!.Commands)
      if (Command.startsWith('vppctl ')) left.ctl(Command.slice('vppctl '.length));
      else leftBox.sh(Command);
    await eventually(() => expect(answered()).toBe(2), 20_000);
    await eventually(() => expect(findings()).toEqual([]), 60_000);
  },
  180_000,
);

test('a healthy flow and BFD show no drops, an ACL that does its job is no finding, and the past keeps both', async () => {
  const network = await routed();
  const { left, answered, drops, findings, json } = network;
  protect(network, KEYS[0]!);
  [left, network.right].forEach((vpp, side) =>
    execute(vpp, [
      `bfd udp session add interface memif1/0 local-addr 10.2.0.${1 + side} peer-addr 10.2.0.${2 - side} desired-min-tx 50000 required-min-rx 50000 detect-mult 100`,
    ]),
  );
  await eventually(() => expect(answered()).toBe(2));
  await network.watchWhilePinging();
  expect([answered(25), drops()]).toEqual([25, []]);
  const [healthy, acl] = [Date.now(), addAcl(left, 'closed', 'deny')];
  expect(answered(15)).toBe(15);
  left.configure(`set acl-plugin interface host-client input acl ${acl}`);
  // Together the two pings send more than a verdict needs, and for longer.
  expect(answered(80)).toBe(0);
  const [denying, DENIED] = [Date.now(), ['filtered acl-denied left/host-client']];
  expect([drops(), findings()]).toEqual([DENIED, []]);
  left.configure(`set acl-plugin interface host-client input acl ${acl} del`);
  await eventually(
    () =>
      expect(json('drops').Drops.map(({ Reason }: Drops['Drops'][0]) => Reason)).not.toContain('acl-denied'),
    30_000,
  );
  expect([drops('--at', String(healthy)), drops('--at', String(denying))]).toEqual([[], DENIED]);
}, 120_000);

test("the error counts are VPP's own, on a worker too", async () => {
  const { left, right, answered } = await routed({ workers: 1 });
  execute(left, ['set ip neighbor memif1/0 10.2.0.2 02:00:00:00:11:11 static']);
  const stats = await eventually(() => {
    const read = readErrors(right.process.pid, right.release, () => expect(answered(7)).toBe(0))!;
    expect(read.pools[0]!.free).toBeLessThan(read.pools[0]!.size);
    return read;
  }, 30_000);
  expect(stats.errors.get('ethernet-input/l3 mac mismatch')).toBe(7);
  expect(stats.interfaces.drops).toEqual(new Map([[1, 7]]));
  expect(right.ctl('show buffers')).toContain(` ${stats.pools[0]!.size} `);
}, 120_000);

test('a full buffer pool and a full heap are findings, with a server or without, until they are freed', async () => {
  const { host, left, right, findings } = await routed({
    statsSeconds: 1,
    settings: 'memory { main-heap-size 128M }',
  });
  const codes = (all: Finding[]) =>
    all.map(({ Code }) => Code).filter((code) => /^(buffers|heap)-/.test(code));
  await host.vppscope('up', '--hold-down', '0');
  const ids = Array.from({ length: 40 }, (_, index) => index + 1);
  for (const [vpp, role] of [
    [left, 'master'],
    [right, 'slave'],
  ] as const)
    execute(
      vpp,
      ids.flatMap((id) => [
        `create interface memif id ${id} socket-id 1 ${role}`,
        `set interface state memif1/${id} up`,
      ]),
    );
  await eventually(() => expect(codes(findings())).toEqual(['buffers-exhausted']), 30_000);
  const local = JSON.parse(host.run([...VPPSCOPE, 'doctor', '--local', '--json']).stdout);
  expect(codes(local.Findings)).toEqual(['buffers-exhausted']);
  execute(
    right,
    ids.map((id) => `delete interface memif memif1/${id}`),
  );
  await eventually(() => expect(codes(findings())).toEqual([]), 30_000);

  const freeMib = () => Number(/free: ([\d.]+)M/.exec(right.ctl('show memory main-heap'))![1]);
  // Each table takes half a megabyte. Routes would double their pools, which VPP cannot afford long before it is full.
  while (freeMib() > 10)
    execute(right, Array(8).fill('classify table mask l3 ip4 src buckets 65536 memory-size 1M'));
  await eventually(() => expect(codes(findings())).toEqual(['heap-low']), 30_000);
  expect(findings().find(({ Code }) => Code === 'heap-low')!.Message).toContain('main heap of 128 MiB');
}, 180_000);
