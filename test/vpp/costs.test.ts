import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { showJoined } from '../../probes/seed/joined-commands.js';
import { SUMMARY_COMMAND } from '../../probes/vpp/address-summary.js';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { isDump, itemsOf } from '../../probes/vpp/api/catalog.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { VppRefusalError } from '../../probes/vpp/api/errors.js';
import { ANY_INDEX, type Values } from '../../probes/vpp/codec/layout.js';
import { declaredRequests } from '../../probes/vpp/collector.js';
import { commandsShareAStop, stopsWorkers } from '../../probes/vpp/worker-stops.js';
import { enableNat } from '../support/reference-vpp.js';
import { afterThisTest } from '../support/resources.js';
import { COLLECTORS } from '../support/seeds.js';
import {
  COMMAND_LEAK_BYTES,
  commandsLeak,
  executeEach,
  hasPlugin,
  HEAP_NOISE_BYTES,
  PATIENCE,
  startBusyVpp,
  traceHeap,
} from './busy-vpp.js';
import type { RealVpp } from './real-vpp.js';

const COMMANDS = [SUMMARY_COMMAND, ...new Set(COLLECTORS.flatMap(({ commands = [] }) => commands))];
const PATH_COMMANDS = [
  'show interface features host-uplink',
  'show ip neighbors host-uplink',
  'show l2fib bd_id 10',
  'show bridge-domain',
  'show bridge-domain 10 arp',
  'show arp proxy',
  'show bond details',
  'show ip6 interface host-uplink',
  'show ip fib table 0 10.7.0.0/24',
  'show ip6 fib table 0 ::/0',
];
/** It is followed by the index of the table through which SRv6 steers. */
const POLICY_COMMAND = 'show ip6 fib index';
/** A release has one of these. */
const FILE_COMMANDS = ['show files', 'show unix files'];
const LAYOUTS = COLLECTORS.map(({ layouts = {} }) => layouts);
const ALLOW_LIST = new AllowList(COLLECTORS.flatMap(declaredRequests), COMMANDS);
const REQUESTS = [...ALLOW_LIST.messages].filter(
  (name) => !/_(reply|details(_v\d+)?|event)$/.test(name) && name !== 'cli_inband',
);
const CONNECTING = 'connecting and hanging up';
const JOINED = 'several commands in one message';
const L3XC_LEAK_BYTES = 120;
const [WARM_UP_CALLS, CALLS, CALLS_FOR_STOPS] = [3, 100, 8];
/** Each reply is over a megabyte. */
const CALLS_FOR_API_JSON = 5;

async function connect(vpp: RealVpp) {
  const socket = await dial(vpp.apiSocket);
  const channel = new Channel(socket, PATIENCE);
  return { socket, channel, client: await VppClient.open(channel, ALLOW_LIST, LAYOUTS) };
}

function isSentTo({ release }: RealVpp, name: string): boolean {
  if (/nat44.ei/.test(name) && !hasPlugin('nat44_ei')) return false;
  if (name.startsWith('show lldp') && !hasPlugin('lldp')) return false;
  if (name === 'ip_route_v2_dump' || name === 'mpls_route_dump') return release >= '22.02';
  const senders = COLLECTORS.filter((each) =>
    [...declaredRequests(each), ...(each.commands ?? [])].includes(name),
  );
  return (
    senders.length === 0 ||
    name === 'ip_route_lookup' ||
    senders.some(({ firstRelease = '' }) => release >= firstRelease)
  );
}

function valuesFor(request: string, bondIndex: number): Values {
  if (/member|slave/.test(request)) return { sw_if_index: bondIndex };
  if (request === 'ip_address_dump' || request === 'sw_interface_get_table') return { sw_if_index: 1 };
  if (request === 'ip_route_v2_dump') return { table: { table_id: 0 } };
  if (request === 'mpls_route_dump') return { table: { mt_table_id: 0 } };
  if (request === 'ip_route_lookup') return { prefix: '10.7.0.5/32' };
  return Object.fromEntries(
    ['sw_if_index', 'bd_id', 'acl_index', 'sa_id', 'peer_index'].map((key) => [key, ANY_INDEX]),
  );
}

/** A function for each thing that a seed may send to this VPP. Each resolves to the number of rows or lines. */
async function sendersFor(vpp: RealVpp) {
  const { socket, client } = await connect(vpp);
  afterThisTest(() => socket.destroy());
  const bondIndex = Number(/^BondEthernet0 +(\d+)/m.exec(vpp.ctl('show interface'))![1]);
  const unlessRefused = (sending: Promise<number>) =>
    sending.catch((error) => (error instanceof VppRefusalError ? 0 : Promise.reject(error)));
  // VPP refuses a second subscription, which is as much a message as the first.
  const subscribe = (subscriber: VppClient) =>
    unlessRefused(subscriber.call('want_interface_events', { enable_disable: 1 }).then(() => 1)).then(
      () => 1,
    );
  const senders = new Map<string, () => Promise<number>>();
  for (const request of REQUESTS.filter((name) => client.can(name) && isSentTo(vpp, name))) {
    const values = valuesFor(request, bondIndex);
    senders.set(request, () =>
      isDump(request) || itemsOf(request) !== request
        ? client.dump(request, values).then((rows) => rows.length)
        : unlessRefused(client.call(request, values).then(() => 1)),
    );
  }
  senders.set('want_interface_events', () => subscribe(client));
  const lackedCommand = FILE_COMMANDS.find((cmd) => !vpp.ctl(cmd).includes('socket:['));
  const commands = [...COMMANDS, ...PATH_COMMANDS].filter(
    (cmd) => cmd !== lackedCommand && isSentTo(vpp, cmd),
  );
  if (vpp.release >= '22.02') {
    const [, index] = /IP6 prefixes through BSIDs, fib_index:(\d+)/.exec(vpp.ctl('show ip6 fib summary'))!;
    commands.push(`${POLICY_COMMAND} ${index}`);
  }
  for (const cmd of commands)
    senders.set(cmd, () =>
      unlessRefused(
        client.call('cli_inband', { cmd }).then((reply) => reply.text('reply').split('\n').length - 1),
      ),
    );
  const ofChecks = COMMANDS.filter((cmd) => senders.has(cmd) && /memory|neighbors|nat44/.test(cmd));
  if (ofChecks.length > 0 && commandsShareAStop(vpp.release))
    senders.set(JOINED, async () => (await showJoined(client, [SUMMARY_COMMAND, ...ofChecks]))?.size ?? 0);
  senders.set(CONNECTING, async () => {
    const { socket: another, channel, client: newcomer } = await connect(vpp);
    await subscribe(newcomer);
    if (vpp.release >= '22.02') newcomer.pingOnClose();
    channel.close();
    await once(another, 'close');
    await client.call('control_ping');
    return 1;
  });
  return senders;
}

async function repeat(times: number, send: () => Promise<unknown>) {
  for (let sent = 0; sent < times; sent++) await send();
}

/** With VPPSCOPE_COSTS set, the figures are printed for the manual. */
function report(figures: Record<string, unknown>) {
  if (process.env.VPPSCOPE_COSTS) process.stderr.write(`${JSON.stringify(figures, undefined, 1)}\n`);
}

function statedLeak(name: string, rows: number, vpp: RealVpp): number {
  if (name === 'l3xc_dump') return rows * L3XC_LEAK_BYTES;
  return name.startsWith('show ') && commandsLeak(vpp) ? COMMAND_LEAK_BYTES : 0;
}

/** Fails if a message leaks more than the manual states. Returns those that got no rows. */
async function expectStatedLeaks(vpp: RealVpp, isWanted: (name: string) => boolean) {
  const senders = [...(await sendersFor(vpp))].filter(([name]) => isWanted(name));
  const leakOf = traceHeap(vpp);
  // The first measurement can include what VPP allocates once for the measuring.
  await leakOf(() => repeat(CALLS, senders[0]![1]));
  const [figures, excessive, empty]: [Record<string, string>, string[], string[]] = [{}, [], []];
  for (const [name, send] of senders) {
    const calls = name === 'get_api_json' ? CALLS_FOR_API_JSON : CALLS;
    const rows = await send();
    await repeat(WARM_UP_CALLS, send);
    const leaked = await leakOf(() => repeat(calls, send));
    figures[name] = `${(leaked / calls).toFixed(1)} bytes a call, ${rows} rows`;
    if (leaked > calls * statedLeak(name, rows, vpp) + HEAP_NOISE_BYTES)
      excessive.push(`${name}: ${figures[name]}`);
    if (rows === 0) empty.push(name);
  }
  report(figures);
  expect(excessive).toEqual([]);
  return empty;
}

test("nothing that a seed may send leaks more of VPP's heap than the manual states", async () => {
  const vpp = await startBusyVpp();
  const empty = await expectStatedLeaks(vpp, (name) => !/nat44.ei/.test(name));
  // Older releases lack some of the commands, and the reference gives them no WireGuard interface or linux-cp pair.
  expect(empty.filter((name) => vpp.release >= '22.02' || !/^(show |wireguard|lcp|acl)/.test(name))).toEqual(
    [],
  );
}, 600_000);

test('the messages of NAT, policers and ABF leak nothing while those are unused, and nor do those of the other NAT in use', async () => {
  const vpp = await startBusyVpp({ usesForwarding: false });
  await expectStatedLeaks(vpp, (name) => /nat44|policer|abf/.test(name));
  if (vpp.release < '22.02' || !hasPlugin('nat44_ei')) return;
  executeEach(vpp, [
    enableNat(vpp.release).replace('nat44', 'nat44 ei'),
    'set interface nat44 ei in loop0 out gre0',
    'set interface nat44 ei out tun3 output-feature',
    'nat44 ei add address 203.0.113.1',
    'nat44 ei add static mapping tcp local 198.18.0.5 80 external 203.0.113.1 8080',
    'nat44 ei add identity mapping 203.0.113.1 udp 500',
  ]);
  expect(await expectStatedLeaks(vpp, (name) => name === JOINED || /nat44.ei/.test(name))).toEqual([]);
}, 600_000);

test('every message that stops the workers counts against the budget', async () => {
  const vpp = await startBusyVpp({ workers: 1 });
  vpp.ctl(`${vpp.release < '21.01' ? 'elog' : 'event-logger'} trace barrier`);
  const stopsDuring = async (act: () => Promise<unknown>) => {
    vpp.ctl('event-logger clear');
    await act();
    return vpp.ctl('show event-logger all').split('bar-trace').length - 1;
  };
  const ofMeasuring = await stopsDuring(async () => undefined);
  const stops: Record<string, number> = {};
  for (const [name, send] of await sendersFor(vpp)) {
    const counted = await stopsDuring(() => repeat(CALLS_FOR_STOPS, send));
    // VPP's own timers take the barrier now and then.
    stops[name] = Math.floor(Math.max(0, counted - ofMeasuring) / CALLS_FOR_STOPS);
  }
  report(stops);
  expect(stops.memif_dump).toBe(1);
  const budgeted = (name: string) => Number(stopsWorkers(name, vpp.release));
  expect(Object.keys(stops).filter((name) => name !== CONNECTING && stops[name]! > budgeted(name))).toEqual(
    [],
  );
}, 600_000);
