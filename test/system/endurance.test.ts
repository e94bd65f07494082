import { readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { Box, type Started, VPPSCOPE } from '../support/box.js';
import { essence } from '../support/graphs.js';
import { HEAP_FLAGS, heapDataOf } from '../support/heap.js';
import { eventually } from '../support/wait.js';

const LONG_MS = 400_000;

const RELAY = `net.createServer((near) => {
  const far = net.connect(8082, '127.0.0.1');
  near.on('error', () => far.destroy()).pipe(far).on('error', () => near.destroy()).pipe(near);
}).listen(9000, '127.0.0.1')`;

function served(host: Box) {
  const { Nodes, Edges } = host.graph();
  const uncounted = { Metric: undefined, LastUpdateMetric: undefined };
  return essence({
    Nodes: Nodes.map((each) => ({ ...each, Metadata: { ...each.Metadata, ...uncounted } })),
    Edges,
  });
}

const truthOf = (host: Box) => essence(JSON.parse(host.run([...VPPSCOPE, 'snapshot', '--json']).stdout));

test(
  'an agent that is frozen, half-open or cut off goes stale and then fresh, with nothing deleted and added again',
  async () => {
    const host = await Box.host('node1');
    host.sh('ip netns add pod; ip link add v0 type veth peer name eth0 netns pod');
    await host.vppscope('server', '--data', '/run/data');
    const startRelay = () => host.start([process.execPath, '-e', RELAY]);
    const relay = await startRelay();
    const agent = await host.vppscope('agent', '--server', '127.0.0.1:9000');
    const watch = await host.start([...VPPSCOPE, 'watch', '--json']);
    const becomes = (isStale: boolean) =>
      eventually(
        () =>
          expect(new Set(host.graph().Nodes.map(({ Metadata }) => Metadata.Stale === true))).toEqual(
            new Set([isStale]),
          ),
        40_000,
      );
    await eventually(() => expect(watch.output()).toContain('eth0'));
    // nsenter stops itself along with its child.
    const signal =
      ({ pid, child }: Started, name: NodeJS.Signals) =>
      () =>
        process.kill(pid, name) && child.kill(name);
    const faults = [
      [signal(agent, 'SIGSTOP'), signal(agent, 'SIGCONT')],
      [signal(relay, 'SIGSTOP'), signal(relay, 'SIGCONT')],
      [() => relay.kill(), startRelay],
    ];
    for (const [index, [harm, heal]] of faults.entries()) {
      await harm!();
      await becomes(true);
      host.sh(`ip link set v0 mtu ${1400 + index}`);
      await heal!();
      await becomes(false);
    }
    await eventually(() => expect(served(host)).toEqual(truthOf(host)));
    expect(watch.output().match(/(Node|Edge)(Added|Removed)|Snapshot/g)).toEqual(['Snapshot']);
    await agent.kill();
  },
  LONG_MS,
);

test(
  "after 1,000 namespaces have come and gone, the agent's descriptors and heap are where they began",
  async () => {
    const host = await Box.host('node1');
    await host.vppscope('server');
    const agent = await host.start([process.execPath, ...HEAP_FLAGS, VPPSCOPE[1]!, 'agent']);
    const shows = (count: number) =>
      eventually(
        () =>
          expect(host.graph().Nodes.filter(({ Metadata }) => Metadata.Name === 'lo')).toHaveLength(1 + count),
        60_000,
      );
    async function cycle(round: number) {
      const each = (verb: string) => host.sh(`seq -f 'netns ${verb} n${round}-%g' 200 | ip -batch -`);
      each('add');
      await shows(200);
      each('del');
      await shows(0);
    }
    const descriptors = () => readdirSync(`/proc/${agent.pid}/fd`).length;
    await shows(0);
    const atFirst = descriptors();
    // The first round sets up what is made on first use.
    await cycle(0);
    const warm = await heapDataOf(agent);
    for (let round = 1; round <= 5; round++) await cycle(round);
    await eventually(() => expect(descriptors()).toBeLessThanOrEqual(atFirst + 1));
    await eventually(async () => expect((await heapDataOf(agent)) - warm).toBeLessThan(150_000));
    expect(served(host)).toEqual(truthOf(host));
  },
  LONG_MS,
);
