import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { Subject } from 'rxjs';
import { type Commit, ownership } from '../../graph/index.js';
import { SimulatedVpp } from '../../probes/simulator/index.js';
import { SkydiveUplink } from '../../probes/agent/skydive-uplink.js';
import { agentOn, described, essence, Journaled, linkLabels, node, says } from '../support/graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../support/resources.js';
import { faultyPath, scriptedAgent, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { start } from './terminal.js';

// A server with no matchers stands in for the analyzer: any link in it was published.
const analyzer = (options = {}) => testServer({ matchers: [], ...options });

test('a seed publishes its resolved graph to Skydive and to its server, with the right secret for each', async () => {
  const socketPath = join(scratchDirectory(), 'api.sock');
  const vpp = await new SimulatedVpp({ socketPath }).start();
  afterThisTest(() => vpp.stop());
  for (const [name, Source, Destination] of [
    ['a', '10.0.0.1', '10.0.0.2'],
    ['b', '10.0.0.2', '10.0.0.1'],
  ] as const)
    vpp.state.add(name, { kind: 'vxlan', source: Source, destination: Destination, vni: 1 });
  const [skydive, ours] = [await analyzer({ token: 'theirs' }), await testServer({ token: 'ours' })];
  const { interrupt } = start(
    ['seed', '--socket', socketPath, '--name', 'v', '--host', 'h', '--skydive', skydive.url],
    {
      VPPSCOPE_SERVER: ours.url,
      VPPSCOPE_TOKEN: 'ours',
      SKYDIVE_USERNAME: 'me',
      SKYDIVE_PASSWORD: 'theirs',
    },
  );
  await eventually(() =>
    expect([skydive, ours].map(({ graph }) => linkLabels(graph))).toEqual([
      ['vxlan v:a v:b'],
      ['vxlan v:a v:b'],
    ]),
  );
  vpp.state.remove('b');
  await eventually(() => expect(described(skydive.graph, 'v:b')).toBeUndefined());
  await eventually(() => expect(essence(skydive.graph.snapshot())).toEqual(essence(ours.graph.snapshot())));
  await interrupt();
  await eventually(() => expect(skydive.graph.nodeCount).toBe(0));
});

test('a server publishes the graph of all its agents, and again after a cut', async () => {
  const [first, second] = [await analyzer(), await analyzer()];
  const path = await faultyPath(first.port);
  const { streams } = start(['server', '--listen', '127.0.0.1:0', '--skydive', path.url]);
  const url = await eventually(() => /listening on (\S+),/.exec(streams.err)![1]!);
  for (const host of ['h1', 'h2']) scriptedAgent(url, [node(`on-${host}`)], { host });
  await eventually(() => expect(first.graph.node('on-h2')?.Host).toBe('h2'));
  path.port = second.port;
  path.cut();
  await eventually(() => expect([first.graph.nodeCount, second.graph.nodeCount]).toEqual([0, 4]));
});

function sidecar(url: string, name: string) {
  const [world, logger] = [new Journaled([]), recordingLogger()];
  world.apply(
    says(agentOn('h'), 's', {
      nodes: [node('h', { Type: 'host' }), node(name, { Type: 'vpp' })],
      edges: [ownership('h', name)],
    }),
  );
  const uplink = new SkydiveUplink(
    { graph: world.graph, commits: new Subject<Commit>() },
    {
      analyzer: url,
      identity: { ...agentOn('h'), kind: 'seed', name },
      logger,
      timing: { reminderMs: 20, firstRetryMs: 5 },
    },
  );
  afterThisTest(() => uplink.close());
  return { uplink, logger };
}

test('a sidecar restores the host node that Skydive deleted when another sidecar left', async () => {
  const { url, graph } = await analyzer();
  const { uplink } = sidecar(url, 'first');
  await eventually(() => expect(graph.nodeCount).toBe(2));
  sidecar(url, 'second');
  await eventually(() => expect(graph.edgeCount).toBe(2));
  uplink.close();
  await eventually(() => expect(graph.node('h')?.Origin).toBe('vppscope-seed.h@second'));
  await eventually(() => expect(graph.snapshot().Edges).toMatchObject([{ Child: 'second' }]));
});

test('a refused login names the variables to set', async () => {
  const { logger } = sidecar((await analyzer({ token: 't' })).url, 'a');
  await eventually(() =>
    expect(logger.warnings).toEqual([expect.stringContaining('set SKYDIVE_USERNAME and SKYDIVE_PASSWORD')]),
  );
});
