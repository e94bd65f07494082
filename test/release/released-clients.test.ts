import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { WebSocket } from 'ws';
import { start } from '../cli/terminal.js';
import { afterThisTest } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { SERVER_FLAGS } from './conversation.mjs';
import { CONNECTIONS, expectFieldsOf, type Loose, ofType, TRAFFIC } from './recording.js';
import { bytesOf, frameOf, messageOf, publisherFrame } from './wire.mjs';

/** The released agents' replies, by the question that the released server had asked. */
const REPLIES = CONNECTIONS.flatMap(({ client, server }) =>
  ofType(server, 'Question').map((frame) => {
    const { id, json } = messageOf(frame).Obj;
    const reply = ofType(client, 'Reply').find((each) => messageOf(each).Obj.id === id);
    return { question: JSON.parse(json), json: messageOf(reply).Obj.json };
  }),
);

function replyTo(json: string) {
  const asked = JSON.parse(json);
  const known = REPLIES.find(({ question }) =>
    Object.keys(question).every((key) => question[key] === asked[key]),
  );
  return known?.json ?? '{"kind":"unknown","reason":"its publisher does not answer such questions"}';
}

async function connect(url: string, headers: Record<string, string>) {
  const [socket, received] = [new WebSocket(url, { headers }), [] as Loose[]];
  afterThisTest(() => socket.terminate());
  socket.on('message', (data, isBinary) => {
    const message = messageOf(frameOf(data, isBinary));
    received.push({ ...message, isBinary });
    if (message.Type === 'Question')
      socket.send(publisherFrame('Reply', { id: message.Obj.id, json: replyTo(message.Obj.json) }));
  });
  await once(socket, 'open');
  return { socket, received };
}

test("today's server answers the released agents, subscribers and requests with all that the release did", async () => {
  const { streams } = start(['server', '--listen', '127.0.0.1:0', ...SERVER_FLAGS]);
  const url = await eventually(() => /listening on (http:[\d./:]+)/.exec(streams.err)![1]!);
  const connections = new Map<number, Awaited<ReturnType<typeof connect>>>();
  const views = new Set<number>();
  let lastPosition = {};

  for (const entry of TRAFFIC) {
    const { socket, received } = connections.get(entry.connection) ?? {};
    const message = entry.from && messageOf(entry);
    if (entry.method) {
      const response = await fetch(url + entry.path, { method: entry.method, body: entry.body || null });
      expect([entry.path, response.status]).toEqual([entry.path, entry.status]);
      expectFieldsOf({ [entry.path]: entry.response }, { [entry.path]: await response.json() });
    } else if (entry.opens) {
      connections.set(entry.connection, await connect(url + entry.opens, entry.headers));
    } else if (entry.closes) {
      const { Epoch, Sequence } = received!.findLast(({ Type }) => Type === 'Snapshot')?.Obj ?? {};
      if (Epoch) lastPosition = { Epoch, Sequence };
      socket!.close();
    } else if (message.Type === 'Question' || message.Type === 'Reply') {
      // A server may ask other questions than the release did, so `connect` answers them as they come.
    } else if (message.Type === 'Changes' && views.has(entry.connection)) {
      // A view is recomputed after a pause, so which commits share a message depends on timing.
      await eventually(() => expect(received!.map(({ Type }) => Type)).toContain('Changes'));
    } else if (entry.from === 'server') {
      const ofThatType = () =>
        received!.filter(({ Type, isBinary }) => Type === message.Type && isBinary === 'base64' in entry);
      await eventually(() => expectFieldsOf(message, ...ofThatType()));
    } else if (message.Obj.From) {
      socket!.send(JSON.stringify({ ...message, Obj: { ...message.Obj, From: lastPosition } }));
    } else {
      socket!.send(bytesOf(entry));
      if (message.Obj.Level) views.add(entry.connection);
      // Each batch was a commit of its own in the recording, and waiting keeps it so.
      if (message.Type === 'Piece')
        await eventually(() =>
          expectFieldsOf({ Type: 'Ack', Obj: { batch: message.Obj.batch } }, ...received!),
        );
    }
  }
  expect(connections.size).toBe(CONNECTIONS.length);
});

test('the recording holds every type of message, in both encodings', () => {
  const seen = TRAFFIC.filter(({ from }) => from).map(
    (frame) => `${frame.from} ${frame.text ? 'json' : 'protobuf'} ${messageOf(frame).Type}`,
  );
  const expected = Object.entries({
    'client protobuf': 'Hello Piece Counters Reply Subscribe SyncRequest',
    'server protobuf':
      'Welcome Ack Expired Question Heartbeat Refusal Snapshot Changes SyncReply NodeUpdated',
    'client json': 'Subscribe SyncRequest',
    'server json': 'Snapshot Changes Resumed Rates Heartbeat Refusal SyncReply NodeUpdated',
  }).flatMap(([kind, types]) => types.split(' ').map((type) => `${kind} ${type}`));
  expect(seen).toEqual(expect.arrayContaining(expected));
});
