import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from '@jest/globals';
import type { Box } from '../support/box.js';
import { scratchDirectory } from '../support/resources.js';
import { pluginDirectory, PREFIX } from '../support/vpp-install.js';
import { eventually } from '../support/wait.js';

const PLUGINS = [
  'memif',
  'af_packet',
  'tap',
  'vxlan',
  'gre',
  'l3xc',
  'wireguard',
  'linux_cp',
  'crypto_openssl',
  'ping',
];

function environment(directory: string): string[] {
  const variables = [`LD_LIBRARY_PATH=${dirname(pluginDirectory())}`];
  if (existsSync('/dev/vhost-net')) return variables;
  const library = join(directory, 'vhost-stand-in.so');
  execFileSync('cc', [
    '-shared',
    '-fPIC',
    '-o',
    library,
    fileURLToPath(new URL('vhost-stand-in.c', import.meta.url)),
  ]);
  return [...variables, `LD_PRELOAD=${library}`];
}

/** `launcher` is a command that runs its further arguments, such as `unshare --net`. */
export async function startVpp(
  box: Box,
  {
    apiSocket = '/run/vpp/api.sock',
    morePlugins = [] as string[],
    withoutPlugins = [] as string[],
    launcher = [] as string[],
    workers = 0,
    statsSeconds = 10,
    settings = '',
  } = {},
) {
  const [directory, plugins] = [scratchDirectory(), pluginDirectory()];
  const enabled = [...PLUGINS, ...morePlugins]
    .filter((name) => !withoutPlugins.includes(name) && existsSync(join(plugins, `${name}_plugin.so`)))
    .map((name) => `plugin ${name}_plugin.so { enable }`);
  const config = join(directory, 'startup.conf');
  writeFileSync(
    config,
    `unix { nodaemon cli-listen /run/vpp/cli.sock cli-no-pager cli-no-banner poll-sleep-usec 1000 }
     socksvr { socket-name ${apiSocket} }
     statseg { socket-name /run/vpp/stats.sock update-interval ${statsSeconds} }
     ${settings}
     ${workers > 0 ? `cpu { main-core 0 workers ${workers} }` : ''}
     buffers { buffers-per-numa 16384 }
     plugins { path ${plugins} plugin default { disable } ${enabled.join(' ')} }\n`,
  );
  const process = await box.start(
    [...launcher, 'env', ...environment(directory), join(PREFIX, 'bin/vpp'), '-c', config],
    /^vpp/,
  );
  const ctl = (command: string) =>
    box
      .run([
        'env',
        `LD_LIBRARY_PATH=${dirname(plugins)}`,
        join(PREFIX, 'bin/vppctl'),
        '-s',
        '/run/vpp/cli.sock',
        command,
      ])
      .stdout.replaceAll('vpp# ', '')
      .trim();
  const release = await eventually(() => /vpp v(\d\d\.\d\d)/.exec(ctl('show version'))![1]!);
  return {
    process,
    release,
    ctl,
    apiSocket: `/proc/${box.pid}/root${apiSocket}`,
    /** A command that works prints at most the name of what it made. */
    configure(...commands: string[]) {
      for (const command of commands) expect(`${command}: ${ctl(command)}`).toMatch(/: \S*$/);
    },
  };
}

export type RealVpp = Awaited<ReturnType<typeof startVpp>>;
