import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, test } from '@jest/globals';
import { z } from 'zod';
import { Api } from '../../../probes/kubernetes/api.js';
import { Reflector } from '../../../probes/kubernetes/reflector.js';
import { afterThisTest } from '../../support/resources.js';
import { eventually } from '../../support/wait.js';

type Step = 'first page' | 'second page' | 'watch';

/** A reflector on a list of two pages. `intercept` may answer a request itself, and then returns a true value. */
async function reflecting(intercept: (step: Step, response: ServerResponse) => unknown, patienceMs = 30_000) {
  const [requests, news] = [new Array<{ step: Step; at: number }>(), new Array<string>()];
  const http = createServer((request, response) => {
    const query = new URL(request.url!, 'http://api').searchParams;
    const step = query.has('watch') ? 'watch' : query.get('continue') ? 'second page' : 'first page';
    requests.push({ step, at: performance.now() });
    if (intercept(step, response)) return;
    const metadata = { resourceVersion: '1', continue: step === 'first page' ? 'more' : '' };
    if (step === 'watch') response.flushHeaders();
    else response.end(JSON.stringify({ metadata, items: [step] }));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const server = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  const credentials = { context: 'test', server, tls: { rejectUnauthorized: true } };
  const timing = { firstRetryMs: 5, longestRetryMs: 20, watchMs: 60_000, patienceMs };
  const stop = new AbortController();
  const running = new Reflector(new Api(credentials, async () => credentials), 'pods', z.string(), timing, {
    listed: (items) => news.push(`listed ${items.length}`),
    changed: () => news.push('changed'),
    failed: (reason) => news.push(reason),
  }).run(stop.signal);
  afterThisTest(() => (stop.abort(), http.close(), http.closeAllConnections(), running));
  await eventually(() => expect(news).not.toEqual([]));
  return { requests, news };
}

const status = (code: number, details?: object) => ({ kind: 'Status', code, message: 'no', details });

/** Answers the first request of this step. */
function onceAt(at: Step, answer: (response: ServerResponse) => unknown) {
  let isDone = false;
  return (step: Step, response: ServerResponse) =>
    step === at && !isDone && (answer(response), (isDone = true));
}

/** Node may fire a timer a millisecond early. */
const A_SECOND = 990;

test.each<[string, Step, (response: ServerResponse) => unknown]>([
  [
    'seconds',
    'second page',
    (response) => response.writeHead(429, { 'Retry-After': 1 }).end('Too many requests'),
  ],
  [
    'a date',
    'second page',
    (response) => response.writeHead(503, { 'Retry-After': new Date(Date.now() + 3000).toUTCString() }).end(),
  ],
  ['seconds', 'watch', (response) => response.writeHead(429, { 'Retry-After': 1 }).end()],
  [
    'an event',
    'watch',
    (response) =>
      response.end(JSON.stringify({ type: 'ERROR', object: status(429, { retryAfterSeconds: 1 }) })),
  ],
])('a wait that is asked for by %s repeats only the %s, after that time', async (_form, at, answer) => {
  const { requests, news } = await reflecting(onceAt(at, answer));
  await eventually(() => expect([requests.length, news]).toEqual([4, ['listed 2']]));
  const [refused, repeated] = requests.filter(({ step }) => step === at);
  expect(repeated!.at - refused!.at).toBeGreaterThanOrEqual(A_SECOND);
});

test('a wait that is longer than the timeout is reported, and still honoured', async () => {
  const refuse = onceAt('first page', (response) => response.writeHead(429, { 'Retry-After': 4 }).end());
  const { requests, news } = await reflecting(refuse, 3000);
  await eventually(() =>
    expect(news).toEqual(['cannot follow its pods: 429, too many requests', 'listed 2']),
  );
  expect(requests[1]!.at - requests[0]!.at).toBeGreaterThanOrEqual(4 * A_SECOND);
});

const expire = (response: ServerResponse) => response.writeHead(410).end(JSON.stringify(status(410)));

test('one list that expires is not reported', async () => {
  expect((await reflecting(onceAt('second page', expire))).news).toEqual(['listed 2']);
});

test.each<Step>(['second page', 'watch'])('lists that keep expiring at the %s are reported', async (at) => {
  let isExpiring = true;
  const { news } = await reflecting((step, response) => isExpiring && step === at && expire(response));
  expect(news[0]).toBe(
    'cannot follow its pods: 410, no; each list expires before it can be finished and watched',
  );
  isExpiring = false;
  await eventually(() => expect(news.at(-1)).toBe('listed 2'));
});
