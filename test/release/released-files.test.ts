import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { vppscope } from '../cli/terminal.js';
import { CHECKOUT } from '../support/box.js';
import { expectFieldsOf, unpack } from './recording.js';
import { FIXTURES, RELEASE } from './wire.mjs';

function digestOf(folder: string) {
  const hash = createHash('sha256');
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort())
    if (statSync(join(folder, name)).isFile())
      hash.update(`${name}\0`).update(readFileSync(join(folder, name)));
  return hash.digest('hex');
}

// If this fails, restore the folder from git. A rename or a formatter has reached what users still have.
test.each([
  [`api/released/${RELEASE}`, '23f2b1e3983c03fed6cb3a78a36197de51285721410206c381ab84ab6f4fb39b'],
  [`test/fixtures/release-${RELEASE}`, '309da17f50cf3d0fde532690629de27733b28f1e4e02db4294883100204da49a'],
])('%s is as it was recorded', (folder, digest) => {
  expect(digestOf(join(CHECKOUT, folder))).toBe(digest);
});

const CASES = unpack('outputs.json.gz').map(
  (recorded) => [recorded.args.join(' '), recorded.file, recorded] as const,
);

test.each(CASES)(
  '%s on the released %s gives the released exit code and fields',
  async (_, file, recorded) => {
    const { code, out, err } = await vppscope([...recorded.args, '--file', join(FIXTURES, file)]);
    expect({ code, err }).toMatchObject({ code: recorded.code });
    expectFieldsOf(recorded.output, JSON.parse(out));
  },
);

test.each(['snapshot.json', 'export.json'])('the released %s opens whole', async (file) => {
  const path = join(FIXTURES, file);
  const { out } = await vppscope(['snapshot', '--json', '--file', path]);
  expect(JSON.parse(out)).toMatchObject([JSON.parse(readFileSync(path, 'utf8'))].flat()[0]);
});

test.each(['up', 'server', 'agent', 'seed'])('%s accepts a file with every released key', async (command) => {
  // The file is checked before the help is printed, and nothing starts.
  const result = await vppscope([command, '--config', join(FIXTURES, 'config.yaml'), '--help']);
  expect(result).toMatchObject({ code: 0, err: '' });
});
