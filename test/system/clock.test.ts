import { expect, test } from '@jest/globals';
import { Client } from '../../client/index.js';
import { VPPSCOPE } from '../support/box.js';
import { networkOf, NO_LINK } from '../support/network.js';
import { scratchDirectory } from '../support/resources.js';
import { type ServerProcess, serverProcess } from '../support/server-process.js';
import { eventually } from '../support/wait.js';

const [node, ...main] = VPPSCOPE;
const HOUR_MS = 3_600_000;

const withClockOffBy = (hours: number) => [
  node!,
  '--import',
  `data:text/javascript,const now = Date.now; Date.now = () => now() + ${hours * HOUR_MS}`,
  ...main,
];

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

test.each([8, -8])(
  'during and after a run whose clock is %d hours off, new findings show and the past keeps its dates',
  async (hours) => {
    const args = ['--data', scratchDirectory(), '--hold-down', '500ms'];
    const ends: number[] = [];
    // The first run is long ago, so that the slow clock still lies within the history.
    for (const [run, offset] of [-10, -4, hours, 0].entries()) {
      const server = await serverProcess(args, { command: withClockOffBy(offset) });
      await showsFaults(server, run + 1);
      ends.push(Date.now() + offset * HOUR_MS);
      await server.kill('SIGTERM');
    }
    const { url } = await serverProcess(args);
    const memifsAt = (at: number) =>
      new Client({ server: url, at }).query('G.V().Has("Type", "memif").Count()');
    expect([await memifsAt(ends[0]! + 3 * HOUR_MS), await memifsAt(ends[1]! - HOUR_MS)]).toEqual([1, 1]);
  },
  120_000,
);
