import { expect, test } from '@jest/globals';
import { NetlinkSocket } from '../../probes/linux/netlink-socket.js';
import { LINK_AND_ADDRESS_EVENTS } from '../../probes/linux/rtnetlink.js';
import { RTMGRP_NEIGH, StaticNeighbourWatch } from '../../probes/linux/static-neighbours.js';
import { afterThisTest } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { END, MAC_OF_ROUTER, routedNamespaces, TO_A, TO_B } from './kernel-network.js';

const FAMILIES = [
  { flag: '-4', a: '10.1.0.2', gateway: '10.1.0.1', b: '10.2.0.2', nobody: '10.1.0.9', far: '10.9.0.1' },
  { flag: '-6', a: 'fd01::2', gateway: 'fd01::1', b: 'fd02::2', nobody: 'fd01::9', far: 'fd09::1' },
];

test.each(FAMILIES)(
  'a route has its MTU and table, and a missing one differs from a blackhole ($flag)',
  async ({ flag, a, gateway, b, far }) => {
    const { ask, sh, pings } = await routedNamespaces();
    const sent = () => ask('a', { kind: 'route', table: 0, address: b, source: a });
    const passed = (address: string) =>
      ask('r', { kind: 'route', table: 0, address, source: a, ifIndex: TO_A });
    expect(ask('a', { kind: 'route', table: 0, address: b })).toEqual({
      kind: 'route',
      action: 'forward',
      ifIndex: END,
      gateway,
      source: a,
    });
    expect(passed(b)).toMatchObject({ action: 'forward', ifIndex: TO_B });
    expect(passed(gateway)).toEqual({ kind: 'route', action: 'local' });
    expect(passed(far)).toEqual({ kind: 'route', action: 'drop', isMissing: true });

    sh('r', 'ip link set to-b mtu 1300');
    expect(pings('a', '-Mdo', '-s1400', b)).toBe(false);
    expect(sent()).toMatchObject({ mtu: 1300 });
    sh(
      'a',
      `ip ${flag} route add ${b} via ${gateway} mtu 1290 table 1000; ip ${flag} rule add from ${a} table 1000`,
    );
    expect(sent()).toMatchObject({ action: 'forward', mtu: 1290, table: 1000 });

    sh('r', `ip ${flag} route add blackhole default table 7; ip ${flag} rule add iif to-a table 7`);
    expect(pings('a', b)).toBe(false);
    expect(passed(b)).toEqual({ kind: 'route', action: 'drop' });
  },
);

test('rp_filter and martians refuse a source, whether the packet is forwarded or local', async () => {
  const { ask, sh, set, pings } = await routedNamespaces();
  const received = (address: string, source: string) =>
    ask('r', { kind: 'route', table: 0, address, source, ifIndex: TO_A });
  const refusal = { kind: 'route', action: 'drop', refusesSource: true };
  const echoesAtRouter = () => {
    pings('a', '-I', '10.2.0.77', '10.1.0.1');
    return sh('r', "nstat -asz IcmpInEchos | awk '/Echos/ { print $2 }'").trim();
  };
  sh('a', 'ip addr add 10.2.0.77/32 dev lo');
  expect([received('10.1.0.1', '10.2.0.77'), echoesAtRouter()]).toEqual([
    { kind: 'route', action: 'local' },
    '1',
  ]);
  expect(received('10.2.0.2', '10.2.0.1')).toEqual(refusal);
  expect(received('10.2.0.2', '127.0.0.1')).toEqual(refusal);

  set('r', 'ipv4/conf/to-a/rp_filter', 1);
  expect([received('10.1.0.1', '10.2.0.77'), echoesAtRouter()]).toEqual([refusal, '1']);
  expect(received('10.2.0.2', '10.2.0.77')).toEqual(refusal);
  expect(received('10.2.0.2', '10.1.0.2')).toMatchObject({ action: 'forward' });
  expect(ask('r', { kind: 'route', table: 0, address: '10.2.0.2', ifIndex: TO_A })).toMatchObject({
    action: 'forward',
  });

  set('r', 'ipv4/conf/all/rp_filter', 2);
  expect([received('10.1.0.1', '10.2.0.77'), echoesAtRouter()]).toEqual([
    { kind: 'route', action: 'local' },
    '2',
  ]);
  expect(received('10.1.0.1', '10.9.0.1')).toEqual(refusal);
});

test.each(FAMILIES)(
  'a neighbour has a MAC only while the kernel would send to it ($flag)',
  async ({ gateway, nobody }) => {
    const { ask, sh, pings } = await routedNamespaces();
    const entry = (address: string) => ask('a', { kind: 'neighbour', ifIndex: END, address });
    expect(entry(nobody)).toEqual({ kind: 'neighbour' });
    expect(pings('a', gateway)).toBe(true);
    expect(entry(gateway)).toEqual({ kind: 'neighbour', mac: MAC_OF_ROUTER });

    sh('a', `ip neigh replace ${gateway} dev eth0 lladdr 02:00:00:00:00:99 nud permanent`);
    expect(pings('a', gateway)).toBe(false);
    expect(entry(gateway)).toEqual({ kind: 'neighbour', mac: '02:00:00:00:00:99', isStatic: true });
    sh('a', `ip neigh replace ${gateway} dev eth0 nud failed`);
    expect(entry(gateway)).toMatchObject({ kind: 'neighbour', hasFailed: true });
    expect(pings('a', nobody)).toBe(false);
    await eventually(() =>
      expect(entry(nobody)).toEqual({ kind: 'neighbour', hasFailed: true, isAsking: true }),
    );
    await eventually(() => expect(entry(nobody)).toEqual({ kind: 'neighbour', hasFailed: true }));

    sh('a', 'ip link set eth0 address 02:00:00:00:00:0a arp off');
    expect(pings('a', gateway)).toBe(false);
    expect(entry(gateway)).toEqual({ kind: 'neighbour', mac: '02:00:00:00:00:0a', isUnneeded: true });
    expect(ask('a', { kind: 'neighbour', ifIndex: 99, address: gateway })).toEqual({
      kind: 'unknown',
      reason: 'the link is gone',
    });
  },
);

test('a rule may choose by protocol and port', async () => {
  const { ask, sh, pings } = await routedNamespaces();
  const action = (flow: object) => ask('a', { kind: 'route', table: 0, address: '10.2.0.2', ...flow });
  sh('a', 'ip rule add ipproto icmp prohibit; ip rule add ipproto tcp dport 80 prohibit');
  const flows = [{ protocol: 1 }, { protocol: 6, port: 80 }, { protocol: 6, port: 81 }, { protocol: 47 }];
  expect([pings('a', '10.2.0.2'), ...flows.map(action)]).toMatchObject([
    false,
    ...['drop', 'drop', 'forward', 'forward'].map((each) => ({ action: each })),
  ]);
});

test("a bridge's ports and MAC table are read", async () => {
  const { ask, sh } = await routedNamespaces();
  const port = () => ask('r', { kind: 'bridgePort', ifIndex: TO_A });
  const entry = (mac: string) => ask('r', { kind: 'port', bridge: 20, mac });
  expect(port()).toEqual({ kind: 'unknown', reason: 'it is no port of a bridge' });
  sh(
    'r',
    'ip link add br0 index 20 up type bridge; ip link set to-a master br0; ip link set to-b master br0',
  );
  const flags = (isOn: boolean) => ({
    kind: 'bridgePort',
    learns: isOn,
    floods: isOn,
    floodsBroadcast: isOn,
  });
  expect(port()).toEqual({ ...flags(true), state: 'forwarding', isLocked: false });
  sh('r', 'bridge link set dev to-a state 0 learning off flood off bcast_flood off');
  expect(port()).toEqual({ ...flags(false), state: 'disabled', isLocked: false });
  sh('r', 'bridge fdb add 02:00:00:00:00:07 dev to-b master static');
  expect(['02:00:00:00:00:07', MAC_OF_ROUTER, '02:00:00:00:00:08'].map(entry)).toEqual([
    { kind: 'port', ifIndex: TO_B, isStatic: true, isLocal: false },
    { kind: 'port', ifIndex: TO_A, isStatic: false, isLocal: true },
    { kind: 'port' },
  ]);
});

test("a stack's settings say what it does with real packets", async () => {
  const { ask, sh, set, pings } = await routedNamespaces();
  const settings = (isIpv6: boolean) => ask('r', { kind: 'stack', ifIndex: TO_A, isIpv6 });
  const agree = (setting: string, isIpv6: boolean, address: string, value: boolean, arrives = value) => {
    sh('a', 'ip -4 neigh flush all');
    expect([settings(isIpv6), pings('a', address)]).toMatchObject([{ [setting]: value }, arrives]);
  };
  sh(
    'r',
    String.raw`ip link set to-a down; ip link set to-a name $'odd.\xff' up; ip addr add fd01::1/64 dev $'odd.\xff'`,
  );
  const link = String.raw`$'odd.\xff'`;
  await eventually(() => expect(pings('a', 'fd02::2')).toBe(true));
  agree('forwards', false, '10.2.0.2', true);
  set('r', `ipv6/conf/${link}/forwarding`, 0);
  agree('forwards', true, 'fd02::2', true);

  sh('a', 'ip route add 10.2.0.0/24 dev eth0');
  agree('proxiesArp', false, '10.2.0.2', false);
  set('r', 'ipv4/conf/all/proxy_arp', 1);
  set('r', `ipv4/neigh/${link}/proxy_delay`, 0);
  agree('proxiesArp', false, '10.2.0.2', true);
  set('r', `ipv4/conf/${link}/forwarding`, 0);
  agree('proxiesArp', false, '10.2.0.2', false);
  agree('forwards', false, '10.2.0.2', false);
  agree('answersForAllLinks', false, '10.2.0.1', true);
  set('r', 'ipv4/conf/all/arp_ignore', 1);
  agree('answersForAllLinks', false, '10.2.0.1', false);

  set('r', 'ipv4/icmp_echo_ignore_all', 1);
  agree('ignoresEcho', false, '10.1.0.1', true, false);
  agree('ignoresEcho', true, 'fd01::1', false, true);
  set('r', 'ipv6/conf/all/forwarding', 0);
  agree('forwards', true, 'fd02::2', false);
  agree('isDisabled', true, 'fd01::1', false, true);
  set('r', `ipv6/conf/${link}/disable_ipv6`, 1);
  agree('isDisabled', true, 'fd01::1', true, false);
  sh('r', 'ip link set to-b mtu 1000');
  expect(ask('r', { kind: 'stack', ifIndex: TO_B, isIpv6: true })).toMatchObject({ isDisabled: true });
});

test('the events of dynamic neighbours do not reach the agent, even beside many permanent ones', async () => {
  const { sh, within, pings } = await routedNamespaces();
  sh(
    'a',
    `ip link add other up type bridge
    for n in $(seq 200); do for entry in "10.1.1.$n dev eth0" "fd09::$n dev other"; do echo neigh add $entry lladdr 02:00:00:00:00:09; done; done | ip -batch -`,
  );
  const [events, requests] = within('a', () => [new NetlinkSocket(), new NetlinkSocket()] as const);
  afterThisTest(() => [events, requests].forEach((socket) => socket.close()));
  const [watch, seen] = [new StaticNeighbourWatch(events), new Set<number | undefined>()];
  expect(watch.refresh(requests)).toBe(true);
  events.listen(LINK_AND_ADDRESS_EVENTS | RTMGRP_NEIGH, (types) =>
    [...(types ?? [undefined])].forEach((type) => seen.add(type)),
  );
  const [RTM_NEWADDR, RTM_NEWNEIGH] = [20, 28];
  const seenUpTo = async (address: string) => {
    seen.clear();
    sh('a', `ip addr add ${address}/32 dev lo`);
    await eventually(() => expect(seen).toContain(RTM_NEWADDR));
    return seen;
  };

  for (const gateway of ['10.1.0.1', 'fd01::1']) {
    sh('a', 'ip neigh flush all');
    expect(pings('a', gateway)).toBe(true);
  }
  expect(await seenUpTo('10.8.0.1')).not.toContain(RTM_NEWNEIGH);
  expect(seen).not.toContain(undefined);
  sh('a', 'ip neigh del fd09::200 dev other');
  expect(await seenUpTo('10.8.0.2')).toContain(RTM_NEWNEIGH);
});
