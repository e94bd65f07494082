import { describe, expect, test } from '@jest/globals';
import { parseDuration, parseListen, parseServer } from '../../cli/options/values.js';
import { testServer } from '../support/servers.js';
import { vppscope } from './terminal.js';

test.each(['up', 'demo', 'server', 'agent', 'seed', 'snapshot', 'status', 'query'])(
  '--help shows an example of %s',
  async (command) => {
    const example = new RegExp(`Examples:[^]*vppscope ${command}\\b`);
    expect(await vppscope(['--help'])).toMatchObject({ code: 0, out: expect.stringMatching(example) });
    expect(await vppscope([command, '--help'])).toMatchObject({
      code: 0,
      out: expect.stringMatching(example),
    });
  },
);

test.each<[string[], string, Record<string, string>?]>(
  [
    [['stats'], 'Did you mean status?'],
    [['seed'], "required option '--socket <path>'"],
    [['server', '--listen', 'nowhere'], 'Expected HOST:PORT'],
    [['server', '--listen', '0.0.0.0:0'], 'without a token'],
    [['server', '--stale-expiry', 'soon'], 'Expected a duration'],
    [
      ['server', '--disable', 'memfi'],
      '--disable memfi: nothing has that name; there are abf, acl, addresses, af_packet',
    ],
    [['server', '--plugin', './absent.mjs'], 'cannot load plugin ./absent.mjs: there is no such file'],
    [['snapshot', '--file', 'absent.json', '--address', '10.0.0.1/24'], 'with no prefix length'],
    [['status', '--file', 'absent.json'], 'cannot read absent.json: there is no such file'],
    [['status', '--file', 'a', '--server', 'b'], 'cannot be used with'],
    [['status'], 'VPPSCOPE_SERVER is invalid', { VPPSCOPE_SERVER: 'ftp://x' }],
    [['server'], 'printable ASCII', { VPPSCOPE_TOKEN: 'a\nb' }],
  ].map(([args, cause, env]) => [args, cause, env ?? {}]),
)('%j is a usage error: %s', async (args, cause, env) => {
  expect(await vppscope(args, env)).toEqual({ code: 2, out: '', err: expect.stringContaining(cause) });
});

test('an unreachable server exits 2, and says what to do', async () => {
  const server = await testServer();
  await server.close();
  expect(await vppscope(['status'], { VPPSCOPE_SERVER: server.url })).toMatchObject({
    code: 2,
    err: expect.stringContaining('nothing listens there; start one'),
  });
});

describe('values are taken as people type them', () => {
  test('durations', () => {
    expect(['90', '1.5s', '500ms', '1h30m'].map(parseDuration)).toEqual([90_000, 1500, 500, 5_400_000]);
    for (const text of ['', '0', '-1s', '1x', '5m!', '999d'])
      expect(() => parseDuration(text)).toThrow('Expected a duration');
  });

  test('listening addresses', () => {
    expect(['9000', ':9000', '[::1]:1', 'localhost:0'].map(parseListen)).toEqual([
      { host: '127.0.0.1', port: 9000 },
      { host: '0.0.0.0', port: 9000 },
      { host: '::1', port: 1 },
      { host: 'localhost', port: 0 },
    ]);
  });

  test('servers', () => {
    expect(['h:1', 'ws://h:1/', 'wss://h/scope/'].map(parseServer)).toEqual([
      'http://h:1',
      'http://h:1',
      'https://h/scope',
    ]);
  });
});
