import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { afterThisTest } from '../support/resources.js';

async function webServer(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (server.closeAllConnections(), server.close()));
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test('it reaches a server under a sub-path, with its token', async () => {
  const asked: unknown[] = [];
  const url = await webServer((request, response) => {
    asked.push(request.url, request.headers.authorization);
    response.end('{"Nodes":null,"Edges":null}');
  });
  expect(await new Client({ server: `${url}/scope/`, token: 't' }).topology()).toEqual({
    Nodes: [],
    Edges: [],
  });
  expect(asked).toEqual(['/scope/api/topology', 'Bearer t']);
});

test.each<[string, RequestListener, number]>([
  ["is not a vppscope server's", (_request, response) => response.end('<html>'), 30_000],
  ['it answered HTTP 502', (_request, response) => response.writeHead(502).end(), 30_000],
  ['timeout', () => undefined, 20],
])('a failure names its cause: %s', async (cause, listener, timeoutMs) => {
  await expect(new Client({ server: await webServer(listener), timeoutMs }).coverage()).rejects.toThrow(
    cause,
  );
});
