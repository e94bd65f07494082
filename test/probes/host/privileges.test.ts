import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { firstValueFrom } from 'rxjs';
import { Privileges } from '../../../probes/host/privileges.js';
import { Conditions } from '../../../probes/util/conditions.js';
import { recordingLogger, scratchDirectory } from '../../support/resources.js';

/** A procfs with the process 7, for an agent that has every capability. */
function confinedAgent() {
  const [procfs, conditions] = [scratchDirectory(), new Conditions(recordingLogger())];
  for (const folder of ['self', '7']) mkdirSync(join(procfs, folder));
  writeFileSync(join(procfs, 'self/status'), 'CapEff:\t000001ffffffffff\n');
  const privileges = new Privileges(conditions, procfs);
  const fail = (pid: number, code: string) =>
    privileges.attempt('mount tables in /proc', pid, () => {
      throw Object.assign(new Error(code), { code });
    });
  return {
    privileges,
    fail,
    missing: async () => (await firstValueFrom(conditions.active)).missingPrivileges,
  };
}

test.each(['EACCES', 'EPERM'])('%s is reported until the read works or the process ends', async (code) => {
  const { privileges, fail, missing } = confinedAgent();
  for (const end of [
    () => privileges.attempt('mount tables in /proc', 7, () => ''),
    () => privileges.keepOnly(new Set()),
  ]) {
    fail(7, code);
    expect(await missing()).toEqual([
      expect.stringMatching(/^missing access to mount tables.*security module/),
    ]);
    end();
    expect(await missing()).toEqual([]);
  }
});

test('a process that has just ended is no denial, although procfs answers EACCES for its links', async () => {
  const { fail, missing } = confinedAgent();
  fail(8, 'EACCES');
  fail(7, 'ENOENT');
  expect(await missing()).toEqual([]);
});
