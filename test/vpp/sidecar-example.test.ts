import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { described } from '../support/graphs.js';
import { scratchDirectory } from '../support/resources.js';
import { pluginDirectory, PREFIX } from '../support/vpp-install.js';
import { eventually } from '../support/wait.js';

const EXAMPLE = readFileSync(`${CHECKOUT}deploy/manifests/sidecar-example.yaml`, 'utf8');

test.each([
  ['no group of its own', ''],
  ["the group that VPP's packages configure", 'gid vpp'],
])(
  "the example's seed, with no privilege, watches a VPP that has %s",
  async (_name, ownGroup) => {
    const { containers, securityContext: { fsGroup = undefined } = {} } = parse(EXAMPLE).spec;
    const [{ args, securityContext }, folder] = [containers[1], scratchDirectory()];
    const asked = [...EXAMPLE.matchAll(/`(\w+ \{.*?\})`/g)].map(([, section]) => section);
    writeFileSync(join(folder, 'group'), 'root:x:0:\nvpp:x:999:\n');
    writeFileSync(
      join(folder, 'startup.conf'),
      `unix { nodaemon poll-sleep-usec 1000 ${ownGroup} } ${asked.join(' ')}
       plugins { path ${pluginDirectory()} plugin default { disable } }\n`,
    );

    const host = await Box.host('node');
    await host.vppscope('server');
    const [vpp, sidecar] = [
      await host.container('cnf', { hostNetwork: true, volumes: { '/run/vpp': 'vpp-run' } }),
      await host.container('cnf', { hostNetwork: true, volumes: { '/run/vpp': 'vpp-run' } }),
    ];
    // The kubelet prepares an emptyDir in this way.
    vpp.sh(
      `chmod 777 /run/vpp; ${fsGroup === undefined ? '' : `chgrp ${fsGroup} /run/vpp; chmod g+s /run/vpp`}`,
    );
    vpp.sh(`mount --bind ${folder}/group /etc/group`);
    sidecar.sh('mount -o remount,bind,ro /run/vpp');
    const libraries = `LD_LIBRARY_PATH=${dirname(pluginDirectory())}`;
    await vpp.start(['env', libraries, join(PREFIX, 'bin/vpp'), '-c', join(folder, 'startup.conf')], /^vpp/);
    const { runAsUser, runAsGroup } = securityContext;
    await sidecar.start([
      ...[
        'setpriv',
        `--reuid=${runAsUser}`,
        `--regid=${runAsGroup}`,
        '--clear-groups',
        '--bounding-set=-all',
      ],
      ...['env', 'NODE_NAME=node', 'POD_NAME=cnf', ...VPPSCOPE, ...args],
    ]);
    await eventually(() => expect(described(host.graph(), 'cnf:local0')).toMatchObject({ Driver: 'vpp' }));
  },
  120_000,
);
