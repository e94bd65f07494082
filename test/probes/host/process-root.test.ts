import { linkSync, mkdirSync, readdirSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { orUndefined } from '../../../probes/host/descriptors.js';
import { ProcessRoot } from '../../../probes/host/process-root.js';
import { scratchDirectory } from '../../support/resources.js';
import { simulatedVpp } from '../../support/seeds.js';

/** A folder in place of a container's root, with the usual absolute link at /var/run. */
function container() {
  const procfs = scratchDirectory();
  const root = join(procfs, '7/root');
  for (const folder of ['run/memif', 'run/other', 'var', 'etc'])
    mkdirSync(join(root, folder), { recursive: true });
  symlinkSync('/run', join(root, 'var/run'));
  symlinkSync('/etc', join(procfs, '7/cwd'));
  writeFileSync(join(root, 'etc/passwd'), 'inside');
  return { root, files: new ProcessRoot(7, procfs) };
}

describe("a process's files", () => {
  test.each([
    '/etc/passwd',
    'passwd',
    '/var/run/../etc/./passwd',
    '/../../../../../etc/passwd',
    '/escape/passwd',
  ])('%s stays inside its root', (path) => {
    const { root, files } = container();
    symlinkSync('../../../../../../etc', join(root, 'escape'));
    expect(files.read(path, 100).toString()).toBe('inside');
  });

  test('a loop of links is an error, and leaks no descriptor', () => {
    const { root, files } = container();
    symlinkSync('/run/loop', join(root, 'run/loop'));
    expect(() => files.read('/var/run/loop', 100)).toThrow('ELOOP');
    const open = readdirSync('/proc/self/fd').map(
      (name) => orUndefined(() => readlinkSync(`/proc/self/fd/${name}`)) ?? '',
    );
    expect(open.filter((target) => target.startsWith(root))).toEqual([]);
  });

  test('a socket has the same keys by every path, one of them before it exists', async () => {
    const { root, files } = container();
    const before = files.socketKeys('/run/memif/a.sock');
    await simulatedVpp({ socketPath: join(root, 'run/memif/a.sock') });
    const after = files.socketKeys('/var/run/memif/a.sock');
    expect([before.length, after.length, after[0]]).toEqual([1, 2, before[0]]);
    linkSync(join(root, 'run/memif/a.sock'), join(root, 'run/other/b.sock'));
    expect(files.socketKeys('/run/other/b.sock').filter((key) => after.includes(key))).toEqual([after[1]]);
  });

  test('the same path in another root shares no key, and a path that leads nowhere has none', () => {
    const [a, b] = [container().files, container().files];
    expect(a.socketKeys('/run/memif/a.sock')).not.toEqual(b.socketKeys('/run/memif/a.sock'));
    expect(a.socketKeys('/run/missing/a.sock')).toEqual([]);
  });
});
