// What one server with --data needs for a cluster of 100 hosts, at several sizes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from '../../client/index.js';
import { Multimap } from '../../graph/multimap.js';
import { cluster } from '../support/large-network.js';
import { networkOf } from '../support/network.js';

async function start(data: string) {
  const args = ['dist/cli/main.js', 'server', '--listen', '127.0.0.1:0', '--data', data];
  const child = spawn(process.execPath, args, { env: { ...process.env, VPPSCOPE_TOKEN: '' } });
  const server = /http:[\d./:]+/.exec(String((await once(child.stderr, 'data'))[0]))![0];
  child.stderr.resume();
  const peakMegabytes = () =>
    Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))![1]) / 1024);
  return {
    client: new Client({ server, timeoutMs: 600_000 }),
    peakMegabytes,
    stop: () => (child.kill(), once(child, 'exit')),
  };
}

async function timed<Result>(act: () => Promise<Result>) {
  const began = performance.now();
  return [await act(), `${((performance.now() - began) / 1000).toFixed(1)} s`] as const;
}

for (const podsEach of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [34, 84, 168]) {
  const data = mkdtempSync(join(tmpdir(), 'vppscope-bench-'));
  const first = await start(data);
  const publications = [
    ...Multimap.groupBy(networkOf(cluster(100, podsEach)).places, ({ host }) => host).groups(),
  ].map((places) => {
    const publication = first.client.publish({ name: 'bench', host: [...places][0]!.host });
    for (const { id, nodes, edges } of places)
      publication.report({ kind: 'complete', source: id, nodes, edges });
    publication.report({ kind: 'complete' });
    return publication;
  });
  const [, load] = await timed(() => Promise.all(publications.map((each) => each.acknowledged())));
  const [nodes, past] = await timed(() => first.client.query('G.At(NOW).V().Count()'));
  const peak = first.peakMegabytes();
  await first.stop();
  for (const publication of publications) publication.close();
  const [second, restart] = await timed(() => start(data));
  if ((await second.client.query('G.V().Count()')) !== nodes) throw new Error('the restart lost nodes');
  await second.stop();
  const disk = Math.round(statSync(join(data, 'vppscope.db')).size / 2 ** 20);
  console.log(
    `${300 * podsEach + 100} interfaces, ${nodes} nodes: load ${load}, restart ${restart}, a past graph ${past}, peak ${peak} MB, ${disk} MB on disk`,
  );
  rmSync(data, { recursive: true });
}
