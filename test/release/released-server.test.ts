import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, test } from '@jest/globals';
import { type WebSocket, WebSocketServer } from 'ws';
import { Client, QueryError } from '../../client/index.js';
import * as probes from '../../probes/index.js';
import * as simulator from '../../probes/simulator/index.js';
import { afterThisTest, recordingLogger } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { OBSERVATIONS, startNetwork } from './network.mjs';
import { CONNECTIONS, expectFieldsOf, type Loose, ofType, TRAFFIC } from './recording.js';
import { bytesOf, decode, frameOf, messageOf, publisherFrame } from './wire.mjs';

interface Peer {
  readonly socket: WebSocket;
  readonly path: string;
  readonly headers: Loose;
  readonly frames: Loose[];
}

/** Stands in for the released server. It answers recorded requests, and leaves WebSockets to the test. */
async function standIn() {
  const peers: Peer[] = [];
  const http = createServer(({ method, url }, response) => {
    const found = TRAFFIC.find((each) => each.method === method && url!.replace('&to=now', '') === each.path);
    response.writeHead(found?.status ?? 404, { 'Content-Type': 'application/json' });
    response.end(JSON.stringify(found?.response));
  });
  new WebSocketServer({ server: http }).on('connection', (socket, { url, headers }) => {
    const frames: Loose[] = [];
    socket.on('message', (data, isBinary) => frames.push(frameOf(data, isBinary)));
    peers.push({ socket, path: url!, headers, frames });
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(
    () => (peers.forEach(({ socket }) => socket.terminate()), http.closeAllConnections(), http.close()),
  );
  const server = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;

  /** Waits for the client that connects and greets as the recorded one did. */
  const accept = (recorded: (typeof CONNECTIONS)[number]) =>
    eventually(() => {
      const peer = peers.find(({ headers }) => headers['x-host-id'] === recorded.headers['x-host-id'])!;
      expect(peer).toMatchObject({ path: recorded.path, headers: recorded.headers });
      expectFieldsOf(messageOf(recorded.client[0]), messageOf(peer.frames[0]));
      return {
        ...peer,
        send: (frames: Loose[]) => frames.forEach((each) => peer.socket.send(bytesOf(each))),
      };
    });
  return { server, client: new Client({ server }), accept };
}

const publisherOn = (id: string) => CONNECTIONS.find(({ headers }) => headers['x-host-id'] === id)!;
const bodies = (frames: Loose[], type: string) => ofType(frames, type).map((each) => messageOf(each).Obj);

/** Decodes the batches as the released server would. Each of them is small enough to be one piece. */
function batchesIn(frames: Loose[]) {
  const parsed = (key: string, value: Loose) => (key === 'metadata' ? JSON.parse(value) : value);
  return bodies(frames, 'Piece').map(({ data }) => JSON.parse(JSON.stringify(decode('Batch', data)), parsed));
}

test.each(['host-a', 'host-b'])(
  "today's agent on %s tells the released server all that the released agent did",
  async (host) => {
    const [{ server, accept }, recorded] = [await standIn(), publisherOn(host)];
    const network = await startNetwork({ probes, simulator }, server, recordingLogger());
    afterThisTest(() => network.stop());
    const { frames, send } = await accept(recorded);
    send([...ofType(recorded.server, 'Welcome'), ...ofType(recorded.server, 'Heartbeat')]);
    await eventually(() => expectFieldsOf(batchesIn(recorded.client)[0], ...batchesIn(frames)));
    send([ofType(recorded.server, 'Ack')[0], ...ofType(recorded.server, 'Question')]);
    const replies = (all: Loose[]) =>
      bodies(all, 'Reply').map(({ id, json }) => ({ ...JSON.parse(json), id }));
    await eventually(() => expectFieldsOf(replies(recorded.client), replies(frames)));
    await eventually(() =>
      expectFieldsOf(bodies(recorded.client, 'Counters')[0], ...bodies(frames, 'Counters')),
    );
  },
);

test("today's publication sends the released batches, and sends an expired source again", async () => {
  const [{ client, accept }, recorded] = [await standIn(), publisherOn('inventory@racks')];
  const publication = client.publish({ name: 'racks', host: 'inventory' });
  afterThisTest(() => publication.close());
  publication.report(OBSERVATIONS[0]);
  const { frames, send, socket } = await accept(recorded);
  send(ofType(recorded.server, 'Welcome'));
  for (const [index, observation] of OBSERVATIONS.entries()) {
    if (index > 0) publication.report(observation);
    await eventually(() => expect(batchesIn(frames)).toHaveLength(index + 1));
    send([ofType(recorded.server, 'Ack')[index]]);
    await publication.acknowledged();
    if (observation.kind !== 'unreachable') continue;
    send(ofType(recorded.server, 'Expired'));
    // The reply shows that the publication has read the message before it.
    socket.send(publisherFrame('Question', { id: 1, json: '{}' }));
    await eventually(() => expect(bodies(frames, 'Reply')).toHaveLength(1));
  }
  expect(batchesIn(frames)).toMatchObject(batchesIn(recorded.client));
});

test("today's publication reports the released server's refusal", async () => {
  const [{ client, accept }, logger] = [await standIn(), recordingLogger()];
  const publication = client.publish({ name: 'racks', host: 'inventory', logger });
  afterThisTest(() => publication.close());
  publication.report(OBSERVATIONS[0]);
  const refusals = CONNECTIONS.flatMap(({ path, server }) =>
    /publisher/.test(path) ? ofType(server, 'Refusal') : [],
  );
  (await accept(publisherOn('inventory@racks'))).send(refusals);
  await eventually(() => expect(logger.warnings.join()).toContain('upgrade the older side'));
});

const SUBSCRIPTIONS = CONNECTIONS.filter(({ client }) => client[0].text?.includes('"Subscribe"')).map(
  (recorded) => [JSON.stringify(messageOf(recorded.client[0]).Obj), recorded] as const,
);

function eventsFor({ Type, Obj }: Loose): Loose[] {
  if (Type === 'Heartbeat') return [];
  if (Type === 'Refusal') return [expect.any(QueryError)];
  const { Epoch, Sequence, Kind, At, Changes, Rates } = Obj;
  if (Type === 'Rates') return [{ Type, At, Rates }];
  if (Type === 'Changes') return [{ Type, Epoch, Sequence, At, Changes }];
  const lists = (Type === 'Snapshot' ? ['Node', 'Edge', 'Chain', 'Finding'] : [])
    .map((kind) => [`${kind}s`, Changes.flatMap((change: Loose) => change[kind] ?? [])])
    .filter(([, all]) => all.length > 0)
    .map(([name, all]) => [name, expect.arrayContaining(all.map(expect.objectContaining))]);
  return [{ Type, Epoch, Sequence, Kind, ...Object.fromEntries(lists) }];
}

test.each(SUBSCRIPTIONS)(
  "today's subscriber to %s passes on all that the released server sent",
  async (text, recorded) => {
    const [{ client, accept }, { Query, Params, From, Level, Rates }] = [await standIn(), JSON.parse(text)];
    const events: unknown[] = [];
    const watching = client
      .watch(Query, { params: Params, from: From, level: Level, rates: Rates })
      .subscribe({ next: (event) => events.push(event), error: (error) => events.push(error) });
    afterThisTest(() => watching.unsubscribe());
    (await accept(recorded)).send(recorded.server);
    await eventually(() => expect(events).toMatchObject(recorded.server.map(messageOf).flatMap(eventsFor)));
  },
);

const recordedRequest = (start: string) =>
  TRAFFIC.find(({ method, path }) => `${method} ${path}`.startsWith(start));

test.each<[string, (client: Client) => Promise<unknown>]>([
  ['GET /api/topology', (client) => client.topology()],
  ['POST /api/topology', (client) => client.query('G.V()', { as: 'nodes' })],
  ['GET /api/findings', (client) => client.findings()],
  ['GET /api/chains', (client) => client.chains()],
  ['GET /api/coverage', (client) => client.coverage()],
  ['GET /api/history', (client) => client.history()],
  ['GET /api/diff', (client) => client.diff('1h')],
  ['GET /api/search', (client) => client.search('web')],
  [
    'GET /api/details',
    (client) => client.details(recordedRequest('GET /api/details').response.Ends[0].Node.ID),
  ],
  ['GET /api/path', (client) => client.path('web', '172.16.0.2', { proto: 'tcp', port: 80 })],
  ['POST /api/mutes', (client) => client.mute({ code: 'mtu-mismatch', seconds: 60 })],
])("today's client reads the released server's answer to %s", async (request, ask) => {
  expect(await ask((await standIn()).client)).toMatchObject(recordedRequest(request).response);
});
