import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { SERVER_FLAGS } from '../release/conversation.mjs';
import { FIXTURES, RELEASE } from '../release/wire.mjs';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { linkLabels } from '../support/graphs.js';
import { background } from '../support/processes.js';
import { serverProcess } from '../support/server-process.js';
import { eventually } from '../support/wait.js';

const INSTALL_MS = 600_000;
const released = mkdtempSync(join(tmpdir(), 'vppscope-release-'));
const RELEASED = { root: released, command: [process.execPath, join(released, 'dist/cli/main.js')] };
const TODAY = { root: CHECKOUT, command: VPPSCOPE };

// The release gets the dependencies of its own lockfile. Its types are stripped and not checked, which is quicker.
beforeAll(async () => {
  const archive = execFileSync('git', ['archive', RELEASE], { cwd: CHECKOUT, maxBuffer: 1 << 28 });
  execFileSync('tar', ['-x'], { cwd: released, input: archive });
  execFileSync('npm', ['ci', '--omit=dev', '--ignore-scripts', '--prefer-offline', '--no-audit'], {
    cwd: released,
  });
  await build({
    absWorkingDir: released,
    entryPoints: ['graph', 'probes', 'server', 'client', 'cli'].map((folder) => `${folder}/**/*.ts`),
    outbase: '.',
    outdir: 'dist',
    target: 'es2023',
  });
}, INSTALL_MS);

afterAll(() => rmSync(released, { recursive: true, force: true }));

test("the fixtures' examples are the release's, byte for byte", () => {
  const contents = (root: string) =>
    readdirSync(join(root, 'examples'), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.includes('.'))
      .sort()
      .map((name) => [name, readFileSync(join(root, 'examples', name), 'latin1')]);
  expect(contents(FIXTURES)).toEqual(contents(released));
});

describe.each([
  ["the released clients and today's server", RELEASED, TODAY],
  ["today's clients and the released server", TODAY, RELEASED],
])('%s', (_, clients, server) => {
  test('agents, a publication and subscribers go through changes, a path, counters and an expiry', async () => {
    const { url } = await serverProcess(SERVER_FLAGS, { command: server.command });
    const talking = background([process.execPath, `${CHECKOUT}test/release/converse.mjs`, clients.root, url]);
    expect(await talking.exit).toEqual({ code: 0, out: '', err: '' });
  });

  test('the agent reports real links, and is followed as they change', async () => {
    const host = await Box.host('node1');
    await host.start([...server.command, 'server']);
    host.sh('ip link add x type veth peer name y');
    await eventually(() => host.graph());
    const agent = await host.start([...clients.command, 'agent']);
    const watch = await host.start([...clients.command, 'watch', '--json', 'G.E().Has("Type", "veth")']);
    await eventually(() => expect(linkLabels(host.graph())).toEqual(['veth node1:x node1:y']));
    await eventually(() => expect(watch.output()).toContain('"MatchedBy"'));
    host.sh('ip link delete x');
    await eventually(() => expect(watch.output()).toContain('"EdgeRemoved"'));
    expect(agent.warnings()).toEqual([]);
  });

  test('the commands read the demo', async () => {
    const demo = background([...server.command, 'demo', '--listen', '127.0.0.1:0', '--interval', '1h']);
    const VPPSCOPE_SERVER = await eventually(() => /http:\S+/.exec(demo.streams.out)![0]);
    const run = (...args: string[]) => background([...clients.command, ...args], { VPPSCOPE_SERVER }).exit;
    expect(await run('wait', 'G.E().HasKey("MatchedBy").Count().Is(8)')).toMatchObject({ code: 0 });
    await demo.prints('stray');
    for (const [args, text] of [
      [['status'], 'fwd-a'],
      [['doctor'], 'stray'],
      [['chains'], 'gateway'],
      [['path', 'client', '172.16.0.2'], 'vxlan_tunnel0'],
      [['diff', '1h'], 'host-a'],
      [['mute', 'mtu-mismatch'], 'mtu-mismatch'],
    ] as const)
      await eventually(async () =>
        expect({ args, ...(await run(...args)) }).toMatchObject({
          out: expect.stringContaining(text),
          err: '',
        }),
      );
  }, 120_000);
});
