import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { SUMMARY_COMMAND } from '../../probes/vpp/address-summary.js';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { isDump, itemsOf } from '../../probes/vpp/api/catalog.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { VppRefusalError } from '../../probes/vpp/api/errors.js';
import { ANY_INDEX, type Values } from '../../probes/vpp/codec/layout.js';
import { declaredRequests } from '../../probes/vpp/collector.js';
import { stopsWorkers } from '../../probes/vpp/worker-stops.js';
import { afterThisTest } from '../support/resources.js';
import { COLLECTORS } from '../support/seeds.js';
import {
  COMMAND_LEAK_BYTES,
  commandsLeak,
  HEAP_NOISE_BYTES,
  PATIENCE,
  startBusyVpp,
  traceHeap,
} from './busy-vpp.js';
import type { RealVpp } from './real-vpp.js';

const COMMANDS = [SUMMARY_COMMAND, ...COLLECTORS.flatMap(({ commands = [] }) => commands)];
const PATH_COMMANDS = [
  'show interface features host-uplink',
  'show ip neighbors host-uplink',
  'show l2fib bd_id 10',
];
const ALLOW_LIST = new AllowList(COLLECTORS.flatMap(declaredRequests), COMMANDS);
const REQUESTS = [...ALLOW_LIST.messages].filter(
  (name) => !/_(reply|details(_v\d+)?|event)$/.test(name) && name !== 'cli_inband',
);
const CONNECTING = 'connecting and hanging up';
const L3XC_LEAK_BYTES = 120;
const [WARM_UP_CALLS, CALLS, CALLS_FOR_STOPS] = [3, 100, 8];
/** Each reply is over a megabyte. */
const CALLS_FOR_API_JSON = 5;

async function connect(vpp: RealVpp) {
  const socket = await dial(vpp.apiSocket);
  const channel = new Channel(socket, PATIENCE);
  return { socket, channel, client: await VppClient.open(channel, ALLOW_LIST) };
}

function valuesFor(request: string, bondIndex: number): Values {
  if (/member|slave/.test(request)) return { sw_if_index: bondIndex };
  if (request === 'ip_address_dump' || request === 'sw_interface_get_table') return { sw_if_index: 1 };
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
  for (const request of REQUESTS.filter((name) => client.can(name))) {
    const values = valuesFor(request, bondIndex);
    senders.set(request, () =>
      isDump(request) || itemsOf(request) !== request
        ? client.dump(request, values).then((rows) => rows.length)
        : unlessRefused(client.call(request, values).then(() => 1)),
    );
  }
  senders.set('want_interface_events', () => subscribe(client));
  for (const cmd of [...COMMANDS, ...PATH_COMMANDS])
    senders.set(cmd, () =>
      unlessRefused(
        client.call('cli_inband', { cmd }).then((reply) => reply.text('reply').split('\n').length - 1),
      ),
    );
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

test("nothing that a seed may send leaks more of VPP's heap than the manual states", async () => {
  const vpp = await startBusyVpp();
  const senders = await sendersFor(vpp);
  const leakOf = traceHeap(vpp);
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
  // Older releases lack some of the commands, and the reference gives them no WireGuard interface or linux-cp pair.
  expect(empty.filter((name) => vpp.release >= '22.02' || !/^(show |wireguard|lcp|acl)/.test(name))).toEqual(
    [],
  );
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
