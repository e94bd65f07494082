import { expect, test } from '@jest/globals';
import { ControlPlane } from '../../../probes/control-planes/control-plane.js';
import { configuredEndpoints } from '../../../probes/control-planes/endpoints.js';
import { type GivenEndpoint, parseEndpoint } from '../../../probes/index.js';
import { replayedAgent } from '../../support/ligato.js';

function planeAt(endpoint: GivenEndpoint) {
  const kind = { name: 'test', commands: [], restPorts: [], calls: ['/scheduler/status'], given: [] };
  const { signal } = new AbortController();
  return new ControlPlane({
    kind,
    vpp: undefined,
    ownerId: 'h',
    answerMs: 20_000,
    signal,
    endpoints: () => configuredEndpoints(endpoint, undefined),
  });
}

test.each([
  ['127.0.0.1:9191', { url: 'http://127.0.0.1:9191' }],
  ['https://agent.example/api/', { url: 'https://agent.example/api' }],
  ['cnf=http://[::1]:9191?grpc=9111', { url: 'http://[::1]:9191', vpp: 'cnf', grpcPort: 9111 }],
])('the endpoint %s is read', (text, endpoint) => {
  expect(parseEndpoint(text)).toEqual(endpoint);
});

test.each([
  ['', 'Expected a URL'],
  ['ftp://agent', 'Expected a URL'],
  ['http://me:hunter2@agent', 'VPPSCOPE_CONTROL_PLANE_LOGIN'],
  ['http://agent?grpc=0', 'Only ?grpc=PORT'],
  ['http://agent?view=SB', 'Only ?grpc=PORT'],
])('the endpoint "%s" is refused', (text, cause) => {
  expect(() => parseEndpoint(text)).toThrow(cause);
});

test('a call that is not on the allow-list is never sent', async () => {
  const replay = await replayedAgent('mock-3.6-pending');
  const plane = planeAt({ url: replay.url, grpcPort: replay.grpcPort });
  await expect(plane.text('/scheduler/downstream-resync')).rejects.toThrow('not among the calls allowed');
  await expect(plane.grpc('/ligato.generic.ManagerService/SetConfig', new Uint8Array())).rejects.toThrow(
    'not among the calls allowed',
  );
  expect(replay.requests).toEqual([]);
});

test('a key stays text in the query, and a login goes as basic authentication', async () => {
  const replay = await replayedAgent('mock-3.6-pending');
  replay.intercept = ({ headers, url }, response) =>
    response.end(JSON.stringify([headers.authorization, url]));
  expect(
    await planeAt({ url: replay.url, login: 'me:pw' }).json('/scheduler/status', { key: 'a&view=SB #' }),
  ).toEqual([`Basic ${btoa('me:pw')}`, '/scheduler/status?key=a%26view%3DSB+%23']);
});

test('an endless reply is cut off', async () => {
  const replay = await replayedAgent('mock-3.6-pending');
  const chunk = Buffer.alloc(1 << 20, ' ');
  replay.intercept = (_request, response) =>
    response.on('drain', () => response.write(chunk)).write(chunk) || true;
  await expect(planeAt({ url: replay.url }).text('/scheduler/status')).rejects.toThrow(
    'over the limit of 64 MiB',
  );
});
