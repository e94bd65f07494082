import { describe, expect, test } from '@jest/globals';
import { vppId } from '../../../graph/model/ids.js';
import type { HostProcess } from '../../../probes/index.js';
import {
  chooseApiSocket,
  configFileIn,
  parseStartupConfig,
} from '../../../probes/discovery/startup-config.js';
import { VppRegistry } from '../../../probes/discovery/vpp-registry.js';
import { HOST, hostProcess, inventoryOf } from '../host/inventories.js';

describe('the API socket', () => {
  test.each([
    ['socksvr {\r\n  socket-name /a/x.sock # the API\r\n}', '/a/x.sock'],
    ['statseg { socket-name /a/y.sock }\nsocksvr{socket-name /a/x.sock}', '/a/x.sock'],
    ['# socksvr { socket-name /a/x.sock }\nstatseg { socket-name /a/y.sock }', '/run/vpp/api.sock'],
    ['plugins { plugin a { socket-name /a/x.sock } } socksvr { default }', '/run/vpp/api.sock'],
    ['unix { runtime-dir /a }', '/a/api.sock'],
  ])('of the configuration %j is %s', (text, path) => {
    const listening = ['/run/vpp/cli.sock', '/run/vpp/api.sock', '/a/api.sock', '/a/x.sock', '/a/y.sock'];
    expect(chooseApiSocket(listening, parseStartupConfig(text))).toEqual({ path, isCertain: true });
  });

  test.each([
    [['/r/cli.sock', '/r/vpp-api.sock', '/r/sock0'], '/r/vpp-api.sock'],
    [['/r/cli.sock', '/r/odd.sock'], '/r/odd.sock'],
    [['/r/cli.sock', '/r/odd.sock', '/r/other.sock'], undefined],
    [['/r/cli.sock', '/r/vhost-user0'], undefined],
  ])('with no configuration to read, among %j, is %s', (listening, path) => {
    expect(chooseApiSocket(listening, undefined)).toEqual(path && { path, isCertain: false });
  });

  test('is not guessed while VPP has yet to listen on the configured one', () => {
    expect(
      chooseApiSocket(['/r/console'], parseStartupConfig('socksvr { socket-name /r/x }')),
    ).toBeUndefined();
  });

  test.each([['-c', '/f'], ['-c/f'], ['--config', '/f'], ['--config=/f']])(
    'is configured in the file of %s',
    (...args) => {
      expect(configFileIn(['vpp', ...args])).toBe('/f');
    },
  );
});

describe('the VPP registry', () => {
  const socket = { path: '/run/vpp/api.sock', isCertain: true };
  const vpp = (pid: number, traits: Partial<HostProcess> = {}) =>
    hostProcess(pid, { command: 'vpp_main', ...traits });
  const count = (registry: VppRegistry, ...processes: HostProcess[]) =>
    registry.update(
      processes.filter(({ command }) => command === 'vpp_main').map((process) => ({ process, socket })),
      inventoryOf(processes),
    );
  const idsOf = (...processes: HostProcess[]) =>
    count(new VppRegistry(HOST), ...processes).map(({ id }) => id);
  const container = { net: 2, uts: 2, mnt: 2, hostname: 'cnf' };

  test("gives a container's VPP the ID that its sidecar derives, whatever its PID and inodes", () => {
    const expected = [vppId({ scope: HOST, hostname: 'cnf', socketPath: socket.path })];
    expect([idsOf(vpp(10, container)), idsOf(vpp(99, { net: 7, uts: 8, mnt: 9, hostname: 'cnf' }))]).toEqual([
      expected,
      expected,
    ]);
  });

  test.each<[string, Partial<HostProcess>, Partial<HostProcess>]>([
    ['host-network pods', { mnt: 2, podUid: 'a' }, { mnt: 3, podUid: 'b' }],
    ['host-network containers', { mnt: 2, containerId: 'a' }, { mnt: 3, containerId: 'b' }],
    ['containers with one host name', container, { ...container, net: 3, uts: 3, mnt: 3 }],
    ['mount namespaces and nothing else', { mnt: 2 }, { mnt: 3 }],
  ])('tells apart VPPs with one name and socket path in %s, in any order', (_where, a, b) => {
    const registry = new VppRegistry(HOST);
    count(registry, vpp(11, b));
    const ids = count(registry, vpp(10, a), vpp(11, b)).map(({ id }) => id);
    expect(new Set(ids).size).toBe(2);
    expect(idsOf(vpp(10, a), vpp(11, b))).toEqual(ids);
  });

  test('keeps a dead VPP while its container lives, under the same ID for its successor, and drops it with the container', () => {
    const [registry, pause] = [new VppRegistry(HOST), hostProcess(5, container)];
    const [{ id } = { id: '' }] = count(registry, pause, vpp(10, container));
    expect(count(registry, pause)).toMatchObject([{ id, isRunning: false }]);
    expect(count(registry, pause, vpp(12, { ...container, mnt: 6 }))).toMatchObject([
      { id, isRunning: true },
    ]);
    expect(count(registry)).toEqual([]);
  });

  test('lets a duplicate come and go without touching the older VPP, even a dead one', () => {
    const [registry, pause, namesake] = [
      new VppRegistry(HOST),
      hostProcess(5, container),
      vpp(20, { ...container, net: 3, uts: 3, mnt: 3 }),
    ];
    const [{ id } = { id: '' }] = count(registry, pause, vpp(10, container));
    expect(count(registry, pause, namesake)).toMatchObject([{ id, isRunning: false }, { isRunning: true }]);
    expect(count(registry, pause)).toMatchObject([{ id, isRunning: false }]);
    expect(count(registry, pause, namesake, vpp(30, container))).toMatchObject([
      { id, process: { pid: 30 } },
      {},
    ]);
  });

  test('drops the VPP of a host-network pod with its pod, though the host lives on', () => {
    const registry = new VppRegistry(HOST);
    count(registry, vpp(10, { podUid: 'a' }), vpp(11));
    expect(count(registry).map(({ process }) => process.pid)).toEqual([11]);
  });
});
