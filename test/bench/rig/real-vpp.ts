import { execFileSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pluginDirectory, PREFIX } from '../../support/vpp-install.js';
import { launch, until } from './processes.js';

const [API, CLI] = ['/run/vpp/api.sock', '/run/vpp/cli.sock'];
const PLUGINS = ['memif', 'af_packet', 'tap', 'vxlan'];

/** It has so many loopbacks, each up and with an address, and logs its messages and worker stops. */
export async function startVpp(loopbacks: number, workers: number) {
  const plugins = pluginDirectory();
  const inItsPlace = (program: string) => [
    `LD_LIBRARY_PATH=${dirname(plugins)}`,
    join(PREFIX, 'bin', program),
  ];
  const enabled = PLUGINS.filter((name) => existsSync(join(plugins, `${name}_plugin.so`)));
  const commands = Array.from({ length: loopbacks }, (_, index) => [
    'create loopback interface',
    `set interface state loop${index} up`,
    `set interface ip address loop${index} 10.3.${index >> 8}.${index & 255}/32`,
  ]);
  for (const socket of [API, CLI]) rmSync(socket, { force: true });
  writeFileSync('/run/vpp/setup', `${commands.flat().join('\n')}\n`);
  writeFileSync(
    '/run/vpp/startup.conf',
    `unix { nodaemon cli-listen ${CLI} cli-no-pager cli-no-banner }
     socksvr { socket-name ${API} }
     statseg { socket-name /run/vpp/stats.sock size 256M }
     buffers { buffers-per-numa 16384 }
     ${workers > 0 ? `cpu { main-core 0 workers ${workers} }` : ''}
     plugins { path ${plugins} plugin default { disable } ${enabled.map((name) => `plugin ${name}_plugin.so { enable }`).join(' ')} }\n`,
  );
  const running = launch('env', [...inItsPlace('vpp'), '-c', '/run/vpp/startup.conf']);
  const ctl = (command: string) =>
    execFileSync('env', [...inItsPlace('vppctl'), '-s', CLI, command], {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe'],
      maxBuffer: 1 << 28,
    });
  await running.whileRunning('its sockets', () => existsSync(CLI) && existsSync(API));
  const release = await until('its version', () => /vpp v(\S+)/.exec(ctl('show version'))?.[1]);
  ctl('exec /run/vpp/setup');
  return {
    release,
    stop: running.stop,
    /** The lines that its event log gains meanwhile. */
    async logOf(act: () => Promise<unknown>) {
      for (const command of [
        'event-logger resize 1048576',
        'event-logger clear',
        'event-logger trace api barrier',
      ])
        ctl(command);
      await act();
      const lines = ctl('show event-logger all').split('\n');
      ctl('event-logger trace disable');
      return lines;
    },
  };
}

export function pythonClient(job: 'replay' | 'listen' | 'set-down', ...args: string[]) {
  return launch('python3', ['test/bench/vpp_client.py', PREFIX, API, job, ...args]);
}
