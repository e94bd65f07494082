import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { Box, VPPSCOPE } from '../support/box.js';
import { described, linkLabels } from '../support/graphs.js';
import { scratchDirectory } from '../support/resources.js';
import { eventually } from '../support/wait.js';

function plugin(source: string) {
  const file = join(scratchDirectory(), 'plugin.mjs');
  writeFileSync(file, source);
  return ['--plugin', file];
}

test('a lone file gets our modules by exporting a function', async () => {
  const flags =
    plugin(`export default ({ graph }) => ({ name: 'rack', probes: [{ name: 'rack', observe: ({ hostId }) =>
    [{ kind: 'complete', nodes: [{ id: 'r', metadata: { Type: 'rack', Name: 'r7' } }], edges: [graph.ownership(hostId, 'r')] }] }] });`);
  const { stdout } = (await Box.host('node1')).run([...VPPSCOPE, 'snapshot', '--json', ...flags]);
  expect(described(JSON.parse(stdout), 'node1:r7')).toMatchObject({ Type: 'rack' });
});

test.each([
  ['export const name = 1;', 'its default export is not a plugin'],
  ["export default { name: 'x', matcher: [] };", 'Unrecognized key: "matcher"'],
  ["export default { name: 'x', matchers: [{ name: 'm', keys() {} }] };", 'matchers.0.judge'],
  [
    "export default { name: 'x', matchers: [{ name: 'veth', keys() {}, judge() {} }] };",
    'two matchers are called veth',
  ],
  ['throw new Error("no licence");', 'no licence'],
])('the plugin %s is refused with the cause', async (source, cause) => {
  const result = (await Box.host('node1')).run([...VPPSCOPE, 'server', ...plugin(source)]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
});

test('a plugin that throws everywhere is reported, and the rest carries on', async () => {
  const host = await Box.host('node1');
  const flags = plugin(`const fail = () => { throw new Error('boom'); };
    export default { name: 'bad', matchers: [{ name: 'm', keys: fail, judge: fail }], probes: [{ name: 'p', observe() { setInterval(fail, 5); fail(); } }] };`);
  const up = await host.vppscope('up', ...flags);
  host.sh('ip link add x type veth peer name y');
  await eventually(() => expect(linkLabels(host.graph())).toEqual(['veth node1:x node1:y']));
  expect(up.warnings().sort()).toEqual([
    'matcher m failed and is turned off: boom',
    'plugin bad threw in a callback of its own: boom',
    'probe p failed and is turned off: boom',
  ]);
  expect(host.run([...VPPSCOPE, 'status']).stdout).toMatch(/probe p failed[^]*server: matcher m failed/);
});
