import { expect, test } from '@jest/globals';
import type { Finding } from '../../graph/index.js';
import { dump } from '../../graph/kinds/geneve/dump.js';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { ANY_INDEX } from '../../probes/vpp/codec/layout.js';
import { layoutsOf } from '../../probes/vpp/fixed-tunnels.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { described, linkLabels } from '../support/graphs.js';
import { afterThisTest } from '../support/resources.js';
import { shownCounters } from '../support/stats-recording.js';
import { eventually } from '../support/wait.js';
import { execute, HEAP_NOISE_BYTES, PATIENCE, traceHeap } from './busy-vpp.js';
import { type RealVpp, startVpp } from './real-vpp.js';

const ETHERNET_BYTES = 14;

const tunnel = (side: number, vni: number, options = '') =>
  `create geneve tunnel local 10.0.0.${1 + side} remote 10.0.0.${2 - side} vni ${vni} ${options}`;

/** The first echo request may be lost to ARP, in the tunnel and beneath it. */
const pings = (vpp: RealVpp, address: string) =>
  Number(/(\d+) received/.exec(vpp.ctl(`ping ${address} repeat 5 interval 0.2`))![1]) > 0;

/** Two watched VPPs, whose underlay is a memif with the addresses 10.0.0.1 and 10.0.0.2. */
async function pair(configuration: (side: number) => string[]) {
  const host = await Box.host('host');
  const vpps: Record<string, RealVpp> = {};
  for (const [side, name] of ['left', 'right'].entries()) {
    const box = await host.container(name, { volumes: { '/run/memif/shared': 'shared' } });
    vpps[name] = await startVpp(box, { morePlugins: ['geneve'] });
    vpps[name].configure(
      'create memif socket id 1 filename /run/memif/shared/1.sock',
      `create interface memif id 0 socket-id 1 ${side === 0 ? 'master' : 'slave'}`,
      'set interface state memif1/0 up',
      `set interface ip address memif1/0 10.0.0.${1 + side}/24`,
      ...configuration(side),
    );
  }
  await host.vppscope('up', '--hold-down', '0');
  await eventually(() => expect(pings(vpps.left!, '10.0.0.2')).toBe(true));
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  return { host, vpps, left: vpps.left!, right: vpps.right!, json };
}

/** An interface with the address 10.1.0.1 or 10.1.0.2, whose frames a memif to the same VPP carries into the tunnel. */
const workload = (side: number) => [
  ...[2, 3].flatMap((id) => [
    `create memif socket id ${id} filename /run/memif/${id === 2 ? '' : './'}own.sock`,
    `create interface memif id 0 socket-id ${id} ${id === 2 ? 'master' : 'slave'}`,
    `set interface state memif${id}/0 up`,
  ]),
  `set interface ip address memif3/0 10.1.0.${1 + side}/24`,
  'set interface l2 xconnect memif2/0 geneve_tunnel0',
  'set interface l2 xconnect geneve_tunnel0 memif2/0',
];

test('the link, chain, path and VNI finding agree with a ping, and the remedy repairs the tunnel', async () => {
  const { host, vpps, left, json } = await pair((side) => [tunnel(side, 5 + side), ...workload(side)]);
  const findings = (): Finding[] => json('doctor').Findings;
  const verdict = () => json('path', '10.1.0.1', '10.1.0.2').Verdict;
  await eventually(() => expect(findings().map(({ Code }) => Code)).toEqual(['geneve-vni-mismatch']));
  expect([pings(left, '10.1.0.2'), verdict()]).toEqual([false, 'DROP']);
  expect(host.run([...VPPSCOPE, 'snapshot', '--server', 'http://127.0.0.1:8082']).stdout).toContain(
    'no peer seen (VNI 5 to 10.0.0.2)',
  );

  for (const { On, Command } of findings()[0]!.Commands) vpps[On]!.configure(Command.replace('vppctl ', ''));
  await eventually(() => expect(findings()).toEqual([]));
  expect(linkLabels(host.graph())).toContain('geneve left:geneve_tunnel0 right:geneve_tunnel0');
  expect([pings(left, '10.1.0.2'), verdict()]).toEqual([true, 'PASS']);
  expect(host.run([...VPPSCOPE, 'chains']).stdout).toMatch(/UP .*memif3.* <-geneve \d-> .*memif3/);
}, 180_000);

test("the MTU finding's overhead is what VPP adds to a packet", async () => {
  const { left, right, json } = await pair((side) => [tunnel(side, 5), ...workload(side)]);
  await eventually(() => expect(pings(left, '10.1.0.2')).toBe(true));
  const sent = (name: string) => shownCounters(left.ctl('show interface'), name).TxBytes! - ETHERNET_BYTES;
  left.configure('clear interfaces');
  expect(left.ctl('ping 10.1.0.2 repeat 1')).toContain('1 received');
  const overhead = sent('memif1/0') - sent('memif3/0');
  expect(overhead).toBe(50);

  const setMtus = (inner: number) => {
    for (const vpp of [left, right])
      vpp.configure('set interface mtu packet 1500 memif1/0', `set interface mtu packet ${inner} memif3/0`);
  };
  const messages = () => json('doctor').Findings.map(({ Message }: Finding) => Message);
  setMtus(1501 - overhead);
  await eventually(() =>
    expect(messages()).toEqual([expect.stringContaining(`less ${overhead} for the tunnel`)]),
  );
  setMtus(1500 - overhead);
  await eventually(() => expect(messages()).toEqual([]));
}, 180_000);

/** Gives the ping and the verdict across each of three routed tunnels, whose subnets are 10.1.0.0 to 10.3.0.0. */
async function outcomes(
  { host, left, json }: Awaited<ReturnType<typeof pair>>,
  kind: string,
  cases: { options: unknown }[],
) {
  await eventually(() =>
    expect(linkLabels(host.graph()).filter((link) => link.startsWith(kind))).toHaveLength(3),
  );
  return cases.map(({ options }, n) => ({
    options,
    ping: pings(left, `10.${1 + n}.0.2`),
    verdict: json('path', `10.${1 + n}.0.1`, `10.${1 + n}.0.2`).Verdict,
  }));
}

// VPP 26.06 crashes when it routes into a tunnel that is not in l3-mode, so that case is left out.
test('path passes no routed tunnel that drops a ping', async () => {
  const cases = [
    { options: 'l3-mode', ping: false, verdict: 'DROP' },
    { options: 'l3-mode decap-next node ethernet-input', ping: true, verdict: 'UNKNOWN' },
    { options: 'l3-mode decap-next node ip4-input', ping: false, verdict: 'UNKNOWN' },
  ];
  const network = await pair((side) =>
    cases.flatMap(({ options }, n) => [
      tunnel(side, 1 + n, options),
      `set interface ip address geneve_tunnel${n} 10.${1 + n}.0.${1 + side}/24`,
    ]),
  );
  expect(await outcomes(network, 'geneve', cases)).toEqual(cases);
}, 180_000);

test('nor does it pass such a VXLAN tunnel', async () => {
  const cases = [
    { options: ['', ''], ping: false, verdict: 'DROP' },
    { options: ['l3', 'l3'], ping: true, verdict: 'PASS' },
    { options: ['l3', ''], ping: false, verdict: 'DROP' },
  ];
  const network = await pair((side) =>
    cases.flatMap(({ options }, n) => [
      `create vxlan tunnel src 10.0.0.${1 + side} dst 10.0.0.${2 - side} vni ${1 + n} instance ${n} ${options[side]}`,
      `set interface ip address vxlan_tunnel${n} 10.${1 + n}.0.${1 + side}/24`,
      // VPP 26.06 crashes when it sends ARP into an l3 tunnel.
      ...(options[side]
        ? [`set ip neighbor vxlan_tunnel${n} 10.${1 + n}.0.${2 - side} 02:00:00:00:00:01 static`]
        : []),
    ]),
  );
  expect(await outcomes(network, 'vxlan', cases)).toEqual(cases);
}, 180_000);

test('IPv6 ends and a table are read, and so is a tunnel that is replaced at once', async () => {
  const create = (vni: number) =>
    `create geneve tunnel local 2001:db8::1 remote 2001:db8::2 vni ${vni} encap-vrf-id 7`;
  const { host, left } = await pair((side) => (side === 0 ? ['ip6 table add 7', create(1)] : []));
  const shows = (VNI: number) =>
    eventually(() =>
      expect(described(host.graph(), 'left:geneve_tunnel0')!.Tunnel).toMatchObject({
        VNI,
        Source: '2001:db8::1',
        Destination: '2001:db8::2',
        EncapVrfID: 7,
      }),
    );
  await shows(1);
  execute(left, [`${create(1)} del`, create(2)]);
  await shows(2);
}, 180_000);

test('the dump of 100 tunnels stops the workers once, and leaks nothing', async () => {
  const [TUNNELS, CALLS, CALLS_FOR_STOPS] = [100, 100, 8];
  const vpp = await startVpp(await (await Box.host('host')).container('vpp'), {
    morePlugins: ['geneve'],
    workers: 1,
  });
  execute(
    vpp,
    Array.from({ length: TUNNELS }, (_, vni) => tunnel(0, 1 + vni)),
  );
  const socket = await dial(vpp.apiSocket);
  afterThisTest(() => socket.destroy());
  const client = await VppClient.open(new Channel(socket, PATIENCE), new AllowList([dump.request]), [
    layoutsOf(dump),
  ]);
  const send = async (times: number) => {
    for (let sent = 0; sent < times; sent++)
      expect(await client.dump(dump.request, { sw_if_index: ANY_INDEX })).toHaveLength(TUNNELS);
  };
  const leakOf = traceHeap(vpp);
  await send(3);
  const leaked = await leakOf(() => send(CALLS));

  vpp.ctl(`${vpp.release < '21.01' ? 'elog' : 'event-logger'} trace barrier`);
  const stopsDuring = async (calls: number) => {
    vpp.ctl('event-logger clear');
    await send(calls);
    return vpp.ctl('show event-logger all').split('bar-trace').length - 1;
  };
  const ofMeasuring = await stopsDuring(0);
  const stops = Math.floor(((await stopsDuring(CALLS_FOR_STOPS)) - ofMeasuring) / CALLS_FOR_STOPS);
  if (process.env.VPPSCOPE_COSTS)
    process.stderr.write(`${JSON.stringify({ leaked, calls: CALLS, stops })}\n`);
  expect(leaked).toBeLessThanOrEqual(HEAP_NOISE_BYTES);
  expect(stops).toBe(1);
}, 180_000);
