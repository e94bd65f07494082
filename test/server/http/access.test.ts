import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { describe, expect, test } from '@jest/globals';
import { WebSocket } from 'ws';
import { parseTokens } from '../../../cli/options/token-file.js';
import { Client } from '../../../client/index.js';
import { checkSourceSize, LIMITS } from '../../../server/util/limits.js';
import { node } from '../../support/graphs.js';
import { afterThisTest } from '../../support/resources.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

const [READ, PUBLISH, BOUND, ADMIN] = ['r', 'p', 'b', 'a'].map((letter) => letter.repeat(16)) as [
  string,
  string,
  string,
  string,
];
const TOKENS = parseTokens(
  `# comment\r\n${READ} read\r\n\r\n${PUBLISH}\tPublish\n${BOUND} publish h1 # one host\n${ADMIN} admin`,
);

const statusOf = async (url: string, token: string, method = 'GET') =>
  (await fetch(url, { method, headers: { Authorization: `Bearer ${token}` }, redirect: 'manual' })).status;

function socketTo(url: string, headers: Record<string, string> = {}) {
  const socket = new WebSocket(url, { headers: { 'X-Client-Type': 'test', ...headers } }).on(
    'error',
    () => undefined,
  );
  afterThisTest(() => socket.terminate());
  const outcome = new Promise<string>((resolve) => {
    socket.on('open', () => resolve('open'));
    socket.on('unexpected-response', (_request, response) =>
      response.once('data', (body) => resolve(`${response.statusCode} ${body}`)),
    );
  });
  return { socket, outcome };
}

const as = (token: string) => ({ Authorization: `Bearer ${token}` });

test('only probes, the login and static files answer without a token', async () => {
  const { url, routes } = await testServer({ tokens: [] });
  const open: string[] = [];
  for (const [method, path] of routes.map((route) => route.split(' ')))
    if ((await statusOf(url + path, '', method)) !== 401) open.push(path!);
  expect(open.sort()).toEqual([
    '/',
    '/client.js',
    '/element.js',
    '/healthz',
    '/login',
    '/page.css',
    '/page.js',
    '/readyz',
    '/skydive-ui.js',
  ]);
});

test.each([
  ['read', READ, [200, 204, 403, 403], ['open', '403', '403', '403']],
  ['publish', PUBLISH, [403, 403, 403, 403], ['403', 'open', 'open', '403']],
  ['admin', ADMIN, [200, 204, 400, 404], ['open', 'open', 'open', 'open']],
  ['no', 'wrong', [401, 401, 401, 401], ['401', '401', '401', '401']],
])('what %s token may do', async (_role, token, statuses, sockets) => {
  const { url } = await testServer({ tokens: TOKENS });
  const asked = [
    ['GET', 'topology'],
    ['POST', 'topology'],
    ['POST', 'mutes'],
    ['DELETE', 'node/x'],
  ];
  expect(
    await Promise.all(asked.map(([method, path]) => statusOf(`${url}/api/${path}`, token, method))),
  ).toEqual(statuses);
  const outcomes = await Promise.all(
    ['subscriber', 'publisher', 'agent/topology', 'pubsub'].map(
      (path) => socketTo(`${url}/ws/${path}`, as(token)).outcome,
    ),
  );
  expect(outcomes.map((outcome) => outcome.split(' ')[0])).toEqual(sockets);
});

test('a login keeps the role of its token', async () => {
  const { url } = await testServer({ tokens: TOKENS });
  const { Token } = (await (
    await fetch(`${url}/login`, { method: 'POST', body: `username=x&password=${READ}` })
  ).json()) as never;
  expect([
    await statusOf(`${url}/api/topology`, Token),
    await statusOf(`${url}/api/mutes`, Token, 'POST'),
  ]).toEqual([200, 403]);
});

test('a publisher cannot read the graph by asking for a snapshot', async () => {
  const { url } = await testServer({ tokens: TOKENS });
  const { socket, outcome } = socketTo(`${url}/ws/publisher`, as(PUBLISH));
  await outcome;
  socket.send('{"Namespace": "Graph", "Type": "SyncRequest", "Obj": {}}');
  expect(JSON.parse(String((await once(socket, 'message'))[0]))).toMatchObject({
    Status: 400,
    Obj: expect.stringContaining('role read'),
  });
});

test('a bound token speaks for its host alone, in either protocol, and no log has it', async () => {
  const { url, graph, logger } = await testServer({ tokens: TOKENS });
  scriptedAgent(url, [node('own')], { token: BOUND });
  const other = scriptedAgent(url, [node('other')], { token: BOUND, host: 'h2' });
  await eventually(() =>
    expect([graph.node('own')?.ID, other.logger.warnings[0]]).toEqual([
      'own',
      expect.stringContaining('bound to the host default/h1'),
    ]),
  );
  const [, reason] = await once(
    socketTo(`${url}/ws/publisher`, { ...as(BOUND), 'X-Host-ID': 'h2' }).socket,
    'close',
  );
  expect([String(reason), graph.node('other')]).toEqual([
    expect.stringContaining('bound to the host'),
    undefined,
  ]);
  expect([...logger.warnings, ...logger.infos, ...other.logger.warnings].join()).not.toContain(BOUND);
});

test('to take a token away hangs up on its holder alone', async () => {
  const { url, setTokens } = await testServer({ tokens: TOKENS });
  const [reader, admin] = [READ, ADMIN].map((token) => socketTo(`${url}/ws/subscriber`, as(token)));
  await Promise.all([reader!.outcome, admin!.outcome]);
  setTokens(TOKENS.slice(1));
  await once(reader!.socket, 'close');
  expect([admin!.socket.readyState, await statusOf(`${url}/api`, READ)]).toEqual([WebSocket.OPEN, 401]);
});

test.each([
  ['evil.example', 403],
  ['localhost.evil.example:80', 403],
  ['scope.example:8080', 200],
  ['LOCALHOST:1', 200],
  ['[::1]:1', 200],
])('a loopback server with no token, called %s, answers %d', async (Host, status) => {
  const { url } = await testServer({ allowedHosts: ['scope.example'] });
  const [response] = await once(request(`${url}/api/topology`, { headers: { Host } }).end(), 'response');
  expect(response.resume().statusCode).toBe(status);
  expect(await socketTo(`${url}/ws/subscriber`, { Host, Origin: `http://${Host}` }).outcome).toMatch(
    status === 200 ? /open|origin/ : /--allow-host/,
  );
});

test.each([
  ['read secret-secret-secret', 'line 1 needs a token and then its role'],
  ['\nsecret read', 'line 2 needs a token of at least 16'],
  ['secret-secret-secret read h1', 'only publish takes a host'],
  ['secret-secret-secret read\nsecret-secret-secret admin', 'line 2 repeats a token'],
])('the token file %j is refused, without its token', (text, cause) => {
  expect(() => parseTokens(text)).toThrow(cause);
  expect(() => parseTokens(text)).not.toThrow('secret');
});

describe('past a limit comes a refusal that names it, and others carry on', () => {
  test('connections', async () => {
    const { url } = await testServer({ maxConnections: 3 });
    for (let count = 0; count < 3; count++)
      expect(await socketTo(`${url}/ws/subscriber`).outcome).toBe('open');
    expect(await socketTo(`${url}/ws/subscriber`).outcome).toContain('429 the limit of 3 connections');
    expect(await new Client({ server: url }).query('G.V().Count()')).toBe(0);
  });

  test('connections of any kind, except a probe of health', async () => {
    const { url, port } = await testServer({ maxConnections: 1 });
    const held = [connect(port, '127.0.0.1'), connect(port, '127.0.0.1')];
    afterThisTest(() => held.forEach((socket) => socket.destroy()));
    await Promise.all(held.map((socket) => once(socket, 'connect')));
    const refusal = 'the limit of 2 connections of any kind is reached';
    const answer = await fetch(`${url}/api/topology`);
    expect([answer.status, (await answer.text()).trim()]).toEqual([429, refusal]);
    expect(await socketTo(`${url}/ws/subscriber`).outcome).toContain(`429 ${refusal}`);
    expect((await fetch(`${url}/healthz`)).status).toBe(200);
    held[0]!.destroy();
    await eventually(async () => expect((await fetch(`${url}/api/topology`)).status).toBe(200));
  });

  test.each([
    ['/ws/subscriber', 'test'],
    ['/ws/publisher', 'vppscope'],
  ])('the size of a message on %s', async (path, type) => {
    const { url, logger } = await testServer();
    const { socket, outcome } = socketTo(`${url}${path}`, { 'X-Client-Type': type });
    await outcome;
    socket.send(Buffer.alloc(8 * 2 ** 20));
    const reason = 'a message is larger than the limit of 1048576 bytes';
    expect((await once(socket, 'close')).map(String)).toEqual(['1009', reason]);
    expect(JSON.stringify(logger).includes(reason)).toBe(type === 'vppscope');
    expect(await new Client({ server: url }).query('G.V().Count()')).toBe(0);
  });

  test('the rate of messages', async () => {
    const { url } = await testServer();
    const { socket, outcome } = socketTo(`${url}/ws/subscriber`);
    await outcome;
    for (let count = 0; count < 2500; count++) socket.send('{"Namespace": "x", "Type": "y"}');
    expect(String((await once(socket, 'close'))[1])).toContain('limit of 100 messages a second');
  });

  test('the elements of a source, where a revision adds none', () => {
    const facts = { nodes: [node('a'), node('b')], edges: [] };
    const held = (...ids: string[]) =>
      ({
        size: LIMITS.elementsOfASource - 1,
        holds: (_kind: string, id: string) => ids.includes(id),
      }) as never;
    expect(() => checkSourceSize('s', facts, held('a'))).not.toThrow();
    expect(() => checkSourceSize('s', facts, held())).toThrow(
      'the source s has more than the limit of 500000',
    );
  });

  test('a compressed body is never unpacked', async () => {
    const { url } = await testServer();
    expect(
      (
        await fetch(`${url}/api/topology`, {
          method: 'POST',
          headers: { 'Content-Encoding': 'gzip' },
          body: 'x',
        })
      ).status,
    ).toBe(415);
  });
});
