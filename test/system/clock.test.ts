import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { VPPSCOPE } from '../support/box.js';
import { networkOf, NO_LINK } from '../support/network.js';
import { scratchDirectory } from '../support/resources.js';
import { type ServerProcess, serverProcess } from '../support/server-process.js';
import { eventually } from '../support/wait.js';

const [node, ...main] = VPPSCOPE;
const AHEAD = 'data:text/javascript,const now = Date.now; Date.now = () => now() + 8 * 3600 * 1000';

/** Publishes a VPP with this many slaves that have no master, and waits for their findings to show. */
async function showsFaults({ client }: ServerProcess, count: number) {
  const { fwdA } = networkOf((network) => {
    for (let id = 0; id < count; id++) network.fwdA.memif('slave', id, NO_LINK);
  });
  const publication = client.publish({ name: 'test', host: 'a' });
  publication.report({ kind: 'complete', nodes: fwdA.nodes, edges: fwdA.edges });
  await eventually(async () =>
    expect(await client.query('G.Findings().Has("Code", "memif-no-peer").Count()')).toBe(count),
  ).finally(() => publication.close());
}

test('after a run with a clock that was ahead, new findings show and history is in order', async () => {
  const args = ['--data', scratchDirectory(), '--hold-down', '500ms'];
  const ends: number[] = [];
  for (const [run, command] of [VPPSCOPE, [node!, '--import', AHEAD, ...main], VPPSCOPE].entries()) {
    const server = await serverProcess(args, { command });
    await showsFaults(server, run + 1);
    ends.push(Date.now());
    await server.kill('SIGTERM');
  }
  const { url, client } = await serverProcess(args);
  const memifsAt = (at: number) =>
    new Client({ server: url, at }).query('G.V().Has("Type", "memif").Count()');
  expect([await memifsAt(ends[0]!), await memifsAt(ends[2]!)]).toEqual([1, 3]);
  expect((await client.history()).Marks.filter(({ At }) => At > Date.now())).toEqual([]);
}, 120_000);
