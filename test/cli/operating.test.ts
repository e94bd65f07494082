import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, jest, test } from '@jest/globals';
import { runningLogger } from '../../cli/runtime/log.js';
import { parseServer, parseSize } from '../../cli/options/values.js';
import { scratchDirectory } from '../support/resources.js';
import { testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

function fileWith(text: string) {
  const path = join(scratchDirectory(), 'file');
  writeFileSync(path, text);
  return path;
}

async function serving(...args: string[]) {
  const { streams } = start(['server', ...args]);
  const url = await eventually(() => /http:[\d./:]+/.exec(streams.err)![0]);
  return {
    streams,
    url,
    statusFor: async (token: string) =>
      (await fetch(`${url}/api`, { headers: { Authorization: `Bearer ${token}` } })).status,
  };
}

test("a configuration gives flags, ignores another command's keys, and yields to the command line", async () => {
  const config = fileWith(
    '\ufefflisten: nowhere.invalid:1\r\nlog-format: text\r\nallow-origin: [http://a.example, "http://b.example"]\r\nhost: 007\r\nno-auth: no\r\n',
  );
  const { url, streams } = await serving('--config', config, '--listen', '127.0.0.1:0');
  expect(streams.err).toMatch(/^\S+ info listening/);
  expect(
    (await fetch(`${url}/api`, { headers: { Origin: 'http://b.example' } })).headers.get(
      'access-control-allow-origin',
    ),
  ).toBe('http://b.example');
});

test.each([
  ['lisen: 1', 'line 1: there is no key "lisen"; did you mean listen?'],
  ['# c\nstaleExpiry: 1m', 'line 2: there is no key "staleExpiry"; did you mean stale-expiry?'],
  ['token: x', 'the token goes in VPPSCOPE_TOKEN'],
  ['retention: soon', 'line 1: retention: Expected a duration'],
  ['log-format: xml', 'Allowed choices are json, text'],
  ['listen: [1, 2]', 'Expected one value'],
  ['data:', 'data: Expected a value'],
  ['no-auth: maybe', 'Expected true or false'],
  ['listen: 1\nlisten: 2', 'line 2: Map keys must be unique'],
  ['- listen', 'it must hold lines such as'],
])('the configuration %j is refused: %s', async (text, cause) => {
  expect(await vppscope(['server', `--config=${fileWith(text)}`])).toEqual({
    code: 2,
    out: '',
    err: expect.stringContaining(cause),
  });
});

test.each([
  [['--tls-cert', 'x'], 'go together'],
  [['--token-file', 'absent'], 'cannot read absent: there is no such file'],
  [['--nats', 'http://user:secret@x'], '--nats needs a URL'],
  [['--webhook', 'secret'], '--webhook needs a URL'],
  [['--retention-size', '5'], 'Expected a size'],
])('server %j is refused: %s', async (args, cause) => {
  const { code, err } = await vppscope(['server', '--listen', '127.0.0.1:0', ...args]);
  expect([code, err, err.includes('secret')]).toEqual([2, expect.stringContaining(cause), false]);
});

test('the token file is read again, and a bad one leaves the previous tokens in force', async () => {
  const [first, second] = ['1', '2'].map((digit) => digit.repeat(16)) as [string, string];
  const file = fileWith(`${first} read`);
  const { streams, statusFor } = await serving('--listen', '127.0.0.1:0', '--token-file', file);
  writeFileSync(file, `${second} reed`);
  await eventually(() => expect(streams.err).toContain('stay in force'));
  expect(await statusFor(first)).toBe(200);
  writeFileSync(file, `${second} read`);
  await eventually(async () => expect([await statusFor(first), await statusFor(second)]).toEqual([401, 200]));
  expect(streams.err).not.toMatch(/1{16}|2{16}/);
});

test('a log line is JSON, and its repeats are counted', () => {
  jest.useFakeTimers();
  const lines: string[] = [];
  const logger = runningLogger(
    {},
    { env: {}, signal: AbortSignal.abort(), out: () => undefined, err: (line) => lines.push(line) },
  );
  for (const message of ['"a" %d', '"a" %d', 'b', '"a" %d']) logger.warn(message);
  jest.advanceTimersByTime(180_000);
  jest.useRealTimers();
  const line = (msg: string, more = {}) => ({ level: 'warn', time: expect.any(String), msg, ...more });
  expect(lines.map((each) => JSON.parse(each))).toEqual([
    line('"a" %d'),
    line('b'),
    line('"a" %d', { repeats: 2 }),
  ]);
});

test('a command goes on to the next server', async () => {
  const [dead, alive] = [await testServer(), await testServer()];
  await dead.close();
  expect(
    await vppscope(['query', 'G.V().Count()', '--server', dead.url, '--server', alive.url]),
  ).toMatchObject({ code: 0, out: '0\n' });
  expect([parseServer('a:1, https://b/x/'), ...['1MB', '2 GiB'].map(parseSize)]).toEqual([
    'http://a:1,https://b/x',
    1e6,
    2 ** 31,
  ]);
});
