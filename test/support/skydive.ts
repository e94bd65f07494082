import { once } from 'node:events';
import { expect } from '@jest/globals';
import { WebSocket } from 'ws';
import { decodeProtobuf, encodeProtobuf } from '../../graph/wire/codec.js';
import { z } from 'zod';
import { afterThisTest } from './resources.js';
import { eventually } from './wait.js';

export const element = (ID: string, metadata: object = {}, fields: object = {}) => ({
  ID,
  Host: 'h1',
  Metadata: { Type: 'thing', Name: ID, ...metadata },
  ...fields,
});

export const edge = (Parent: string, Child: string, metadata: object = {}, fields: object = {}) => ({
  ID: `${Parent}>${Child}`,
  Parent,
  Child,
  Metadata: { RelationType: 'ownership', ...metadata },
  ...fields,
});

let clients = 0;

/** A client as Skydive's are: a plain WebSocket, with JSON in binary frames or in a protobuf envelope. */
export async function skydiveClient(url: string, headers: Record<string, string> = {}) {
  const isProtobuf = headers['X-Client-Protocol'] === 'protobuf';
  const socket = new WebSocket(url, {
    headers: { 'X-Client-Type': 'test', 'X-Host-ID': `c${++clients}`, ...headers },
  });
  afterThisTest(() => socket.terminate());
  const heard: ReturnType<typeof JSON.parse>[] = [];
  socket.on('message', (data: Buffer, isBinary) => {
    if (!isProtobuf) return heard.push({ ...JSON.parse(String(data)), isBinary });
    const envelope = decodeProtobuf('Envelope', z.looseObject({ Obj: z.custom<Buffer>() }), data);
    return heard.push({ ...envelope, Obj: JSON.parse(String(envelope.Obj)), isBinary });
  });
  const closed = new Promise((resolve) =>
    socket.on('close', (code, reason) => resolve([code, String(reason)])),
  );
  const [[response]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')]);
  let requests = 0;
  const say = (Type: string, Obj: unknown, UUID = '') => {
    const heading = { Namespace: 'Graph', Type, UUID };
    socket.send(
      isProtobuf
        ? encodeProtobuf('Envelope', { ...heading, Obj: Buffer.from(JSON.stringify(Obj)) })
        : Buffer.from(JSON.stringify({ ...heading, Obj })),
    );
  };
  /** The reply also shows that the server has handled all that was said before. */
  const sync = (request: unknown = {}) => {
    const UUID = `request-${++requests}`;
    say('SyncRequest', request, UUID);
    return eventually(() => {
      const index = heard.findIndex((message) => message.UUID === UUID);
      expect(index).toBeGreaterThan(-1);
      return heard.splice(index, 1)[0];
    });
  };
  /** Takes all events so far. */
  const events = async () => (await sync(), heard.splice(0));
  const news = async () => (await events()).map(({ Type, Obj }) => `${Type} ${Obj.ID}`);
  return { socket, response, heard, closed, say, sync, events, news };
}
