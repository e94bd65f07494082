import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { expect, test } from '@jest/globals';
import { type WebSocket, WebSocketServer } from 'ws';
import { decodeMessage, encodeMessage, type WireMessage } from '../../../graph/wire/messages.js';
import type { Release } from '../../../probes/simulator/releases.js';
import { configureReference } from '../../support/reference-vpp.js';
import { afterThisTest } from '../../support/resources.js';
import { scriptedAgent } from '../../support/servers.js';
import { NO_POLLS, simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

const REFRESH = { kind: 'refresh', owner: 'vpp-vpp' } as const;

async function watched(release?: Release) {
  const { vpp, requests } = await simulatedVpp({ release });
  configureReference(vpp);
  const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS });
  await seen.shows('h:vpp', { State: 'UP' });
  return { vpp, requests, seen, refresh: () => seen.agent.rpc.answer(REFRESH) };
}

test.each<Release>(['19.08', '22.02', '26.06'])(
  'on %s a refresh has published what raises no event by the time that it replies',
  async (release) => {
    const { vpp, seen, refresh } = await watched(release);
    expect(await refresh()).toEqual({ kind: 'refresh', hasChanged: false });
    vpp.state.set('host-uplink', { addresses: ['10.0.0.1/8'] });
    vpp.state.set('gre0', { vrf: 9 });
    vpp.state.set('ipip0', { protection: { outbound: 3, inbound: [4] } });
    expect(await refresh()).toEqual({ kind: 'refresh', hasChanged: true });
    expect(['host-uplink', 'gre0', 'ipip0'].map((name) => seen.metadata(`vpp:${name}`))).toMatchObject([
      { IPV4: ['10.0.0.1/8'] },
      { VrfID: 9 },
      { Tunnel: { IPsec: { OutboundSPI: 3 } } },
    ]);
  },
);

test('requests that arrive together share one poll', async () => {
  const { requests, refresh } = await watched();
  requests.length = 0;
  await Promise.all([refresh(), refresh(), refresh()]);
  expect(requests.filter((request) => request === 'sw_interface_dump')).toHaveLength(1);
});

test('a request that arrives during a poll gets the next one', async () => {
  const { vpp, seen, refresh } = await watched();
  let late: Promise<unknown> | undefined;
  vpp.intercept = ({ request }) => {
    if (request.message !== 'bridge_domain_dump' || late) return false;
    vpp.state.set('tap1', { tag: 'late' });
    late = refresh();
    return false;
  };
  await refresh();
  expect(await late).toEqual({ kind: 'refresh', hasChanged: true });
  expect(seen.metadata('vpp:tap1')).toMatchObject({ Tag: 'late' });
});

test('a refresh of a VPP that dies is answered', async () => {
  const { vpp, refresh } = await watched();
  vpp.intercept = ({ socket }) => socket.destroy().destroyed;
  expect(await refresh()).toMatchObject({ kind: 'unknown' });
});

test.each([1, 6])('the reply waits until the server has acknowledged %i changes', async (changes) => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  afterThisTest(() => server.close());
  await once(server, 'listening');
  const { agent, sees } = scriptedAgent(`http://127.0.0.1:${(server.address() as AddressInfo).port}`, []);
  const [socket] = (await once(server, 'connection')) as [WebSocket];
  const received: WireMessage[] = [];
  socket.on('message', (frame: Buffer) => received.push(decodeMessage(frame)!));
  const send = (message: WireMessage) => socket.send(encodeMessage(message));
  const batches = () => received.filter(({ type }) => type === 'Piece').length;
  const replied = () => received.flatMap((message) => (message.type === 'Reply' ? message.id : []));
  let hasAnswered = false;
  agent.rpc.add(async ({ kind }) => {
    if (kind !== 'refresh') return { kind: 'unknown', reason: 'it only marks a place in the stream' };
    for (let change = 0; change < changes; change++) {
      sees({ kind: 'complete', nodes: [{ id: 'n', metadata: { Type: 'thing', Name: `n${change}` } }] });
      await new Promise(setImmediate);
    }
    hasAnswered = true;
    return { kind, hasChanged: true };
  });
  send({ type: 'Welcome', epoch: 'e' });
  send({ type: 'Question', id: 1, json: JSON.stringify(REFRESH) });
  await eventually(() => expect(hasAnswered).toBe(true));
  const last = Math.min(changes, 4) + 1;
  for (let batch = 1; batch < last; batch++) send({ type: 'Ack', batch, sequence: batch });
  send({ type: 'Question', id: 2, json: '{}' });
  await eventually(() => expect([replied(), batches()]).toEqual([[2], last]));
  send({ type: 'Ack', batch: last, sequence: last });
  await eventually(() => expect(replied()).toEqual([2, 1]));
});
