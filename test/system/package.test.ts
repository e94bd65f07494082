import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { Box, CHECKOUT } from '../support/box.js';
import { described, linkLabels } from '../support/graphs.js';
import { eventually } from '../support/wait.js';

const INSTALL_MS = 600_000;
const work = mkdtempSync(join(tmpdir(), 'vppscope-package-'));
const source = join(work, 'source');
const inFolder = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });

beforeAll(() => {
  chmodSync(work, 0o755);
  const files = inFolder(CHECKOUT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
    .split('\0')
    .filter(Boolean);
  for (const file of files) cpSync(join(CHECKOUT, file), join(source, file));
  inFolder(source, 'git', 'init', '-q');
  inFolder(source, 'git', 'add', '.');
  inFolder(
    source,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '-qm',
    'test',
  );
});

afterAll(() => rmSync(work, { recursive: true, force: true }));

function packed() {
  inFolder(CHECKOUT, 'npm', 'pack', '--pack-destination', work);
  return join(
    work,
    readdirSync(work).find((name) => name.endsWith('.tgz'))!,
  );
}

describe.each([
  ['npm pack', packed],
  ['a git URL', () => `git+file://${source}`],
])('installed from %s', (how, specifier) => {
  const project = join(work, how.replaceAll(' ', '-'));
  const vppscope = [process.execPath, join(project, 'node_modules/.bin/vppscope')];
  const example = (name: string) => ['--plugin', join(project, name)];

  beforeAll(() => {
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{"private": true}');
    inFolder(project, 'npm', 'install', '--prefer-offline', '--no-audit', specifier());
    const examples = join(project, 'node_modules/vppscope/examples/plugins');
    for (const name of readdirSync(examples)) copyFileSync(join(examples, name), join(project, name));
  }, INSTALL_MS);

  test('the demo runs without root, with the example probe and collector', async () => {
    const host = await Box.host('node1');
    const node = join(project, 'node');
    copyFileSync(process.execPath, node);
    const asNobody = ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups', node, vppscope[1]!];
    const demo = await host.start([...asNobody, 'demo', ...example('roles.mjs'), ...example('threads.mjs')]);
    await eventually(() => expect(demo.output()).toContain('linked    fwd-a/tap1 <-tap-> web/nsm0'));
    await eventually(() =>
      expect(described(host.graph(), 'fwd-b:host-uplink')).toMatchObject({
        Type: 'af_packet',
        Role: 'uplink',
      }),
    );
    expect(described(host.graph(), 'fwd-a:vpp_main')).toMatchObject({ Type: 'thread' });
  });

  test('snapshot runs, and the example plugin adds a link type that can be turned off', async () => {
    const host = await Box.host('node1');
    host.sh(
      'for name in a b; do ip link add name $name type bridge; ip link set dev $name alias cable:7; done; ip link add x type veth peer name y',
    );
    const links = (...flags: string[]) =>
      linkLabels(JSON.parse(host.run([vppscope[1]!, 'snapshot', '--json', ...flags], project).stdout));
    expect(links()).toEqual(['veth node1:x node1:y']);
    expect(links('--plugin', 'cables.mjs')).toEqual(['cable node1:a node1:b', 'veth node1:x node1:y']);
    expect(links('--plugin', 'cables.mjs', '--disable', 'cables', '--disable', 'veth')).toEqual([]);
  });

  test('every export can be imported', () => {
    const script =
      'for (const name of process.argv.slice(1)) console.log(Object.keys(await import(`vppscope/${name}`)).length > 0)';
    expect(
      inFolder(
        project,
        process.execPath,
        '--input-type=module',
        '-e',
        script,
        'graph',
        'probes',
        'server',
        'client',
        'simulator',
        'ligato',
        'contiv',
      ),
    ).toBe('true\n'.repeat(7));
  });
});
