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

/** Two simulated VPPs with two burrows between them, of which the second has a wrong VNI. */
const BURROWING_VPPS = `
  import { SimulatedVpp } from 'vppscope/simulator';
  import { burrow } from './burrow.mjs';
  for (const [side, name] of ['a', 'b'].entries()) {
    const { state } = await new SimulatedVpp({ socketPath: '/run/vpp/' + name + '.sock', dumps: [burrow.dump] }).start();
    const [src, dst] = ['10.0.0.' + (1 + side), '10.0.0.' + (2 - side)];
    state.add('uplink', { kind: 'port' }, { addresses: [src + '/24'] });
    state.add('burrow0', { kind: 'declared', dump: burrow.dump, row: { src, dst, vni: 7, depth: 1 } });
    state.add('burrow1', { kind: 'declared', dump: burrow.dump, row: { src, dst, vni: 8 + side, depth: 3 } });
  }
  console.log('ready');`;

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
    expect(links('--plugin', 'cables.mjs')).toEqual(['patch node1:a node1:b', 'veth node1:x node1:y']);
    expect(links('--plugin', 'cables.mjs', '--disable', 'cables', '--disable', 'veth')).toEqual([]);
  });

  test('the example kind is collected, linked and judged, with its query step and export format', async () => {
    const host = await Box.host('node1');
    writeFileSync(join(project, 'burrowing-vpps.mjs'), BURROWING_VPPS);
    const vpps = await host.start([process.execPath, join(project, 'burrowing-vpps.mjs')]);
    await eventually(() => expect(vpps.output()).toContain('ready'));
    await host.start([...vppscope, 'server', '--hold-down', '0', ...example('burrow.mjs')]);
    for (const name of ['a', 'b'])
      await host.start([
        ...vppscope,
        'seed',
        '--socket',
        `/run/vpp/${name}.sock`,
        '--name',
        name,
        ...example('burrow.mjs'),
      ]);
    const run = (...args: string[]) => host.run([...vppscope, ...args], project).stdout;
    await eventually(() => expect(linkLabels(host.graph())).toEqual(['burrow a:burrow0 b:burrow0']));
    writeFileSync(join(project, 'saved.json'), JSON.stringify(host.graph()));
    for (const flags of [[], ['--file', 'saved.json', ...example('burrow.mjs')]]) {
      // The ends are named in the order of their IDs, which come from a temporary path.
      expect(run('doctor', ...flags)).toMatch(
        /burrow-vni-mismatch.*\n(?=.*a\/burrow1 has VNI 8)(?=.*b\/burrow1 has VNI 9)/,
      );
      expect(run('chains', ...flags)).toContain('<-burrow 7->');
      expect(JSON.parse(run('query', 'G.V().Deeper(2).Values("Name")', '--json', ...flags))).toEqual([
        'burrow1',
        'burrow1',
      ]);
      expect(
        run('export', '--format', 'burrows', ...flags)
          .match(/"vni":\d/g)!
          .sort(),
      ).toEqual([7, 7, 8, 9].map((vni) => `"vni":${vni}`));
    }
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
        'plugin',
        'server',
        'client',
        'simulator',
        'ligato',
        'contiv',
      ),
    ).toBe('true\n'.repeat(8));
  });
});
