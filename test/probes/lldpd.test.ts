import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import type { Inventory } from '../../probes/host/proc-scanner.js';
import { daemonsIn } from '../../probes/lldpd/daemons.js';
import { scratchDirectory } from '../support/resources.js';

/** What the monitor of Debian's lldpd 1.0.16 keeps, as the user `_lldpd`. */
const MONITORS = '0000000000003002';

test.each([
  ['that root has started', {}, true],
  ["in a container on the host's network", { containerId: 'c' }, true],
  ['in a namespace that is no container', { net: 2 }, true],
  ['in a container with a network of its own', { net: 2, containerId: 'c' }, false],
  ['with no capability', { capabilities: '0000000000000000' }, false],
  ['whose capabilities are those of a user namespace', { user: 'user:[2]' }, false],
])('an lldpd %s', (_name, differences, isRead) => {
  const procfs = scratchDirectory();
  const init = { pid: 1, command: 'init', net: 1, user: 'user:[1]', capabilities: MONITORS };
  const processes = [init, { ...init, pid: 2, command: 'lldpd', ...differences }];
  for (const { pid, user, capabilities } of processes) {
    mkdirSync(join(procfs, `${pid}/ns`), { recursive: true });
    symlinkSync(user, join(procfs, `${pid}/ns/user`));
    writeFileSync(join(procfs, `${pid}/status`), `Uid:\t102\nCapPrm:\t${capabilities}\n`);
  }
  const namespaces = new Map([1, 2].map((net) => [net, { id: `net${net}` }]));
  const daemons = daemonsIn({ init, processes, namespaces } as unknown as Inventory, procfs);
  expect(daemons.map(({ pids }) => pids)).toEqual(isRead ? [[2]] : []);
});
