import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { expect } from '@jest/globals';
import { Client, type GraphNode, type NodeFact, type WatchEvent } from '../../client/index.js';
import { VPPSCOPE } from './box.js';
import { node } from './graphs.js';
import { background } from './processes.js';
import { afterThisTest } from './resources.js';
import { eventually } from './wait.js';

export const QUICKLY = { firstRetryMs: 50, longestRetryMs: 300 };

export async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** `vppscope server` on loopback, once it is ready. */
export async function serverProcess(args: string[], { port = 0, command = VPPSCOPE } = {}) {
  const started = background([...command, 'server', '--listen', `127.0.0.1:${port}`, ...args]);
  const url = await eventually(() => {
    expect(started.streams.err).toContain('listening on');
    return /listening on (https?:[\d./:]+)/.exec(started.streams.err)![1]!;
  }, 60_000);
  const kill = (signal: NodeJS.Signals = 'SIGKILL') => (started.child.kill(signal), started.exit);
  return { ...started, url, port: Number(new URL(url).port), client: new Client({ server: url }), kill };
}

export type ServerProcess = Awaited<ReturnType<typeof serverProcess>>;

const shortly = ({ ID, Metadata: { Round, Stale } }: GraphNode) => `${ID} ${Round}${Stale ? ' stale' : ''}`;

/** Publishes a set of nodes that keeps changing, as fast as the server acknowledges. */
export function churn(server: string, name: string, size: number) {
  const publication = new Client({ server, timeoutMs: 120_000 }).publish({
    name,
    host: name,
    timing: QUICKLY,
  });
  let [round, isRunning, nodes] = [0, true, [] as NodeFact[]];
  const running = (async () => {
    while (isRunning) {
      round++;
      nodes = Array.from({ length: size }, (_, index) => node(`${name}-${round + index}`, { Round: round }));
      publication.report({ kind: 'complete', nodes });
      await publication.acknowledged().catch(() => undefined);
    }
  })();
  afterThisTest(() => ((isRunning = false), publication.close()));
  return {
    /** Resolves after so many more rounds are acknowledged. */
    goesOn(rounds = 5) {
      const target = round + rounds;
      return eventually(() => expect(round).toBeGreaterThan(target), 60_000);
    },
    /** Stops changing, and waits until the server has just the truth. */
    async endsUpIn(...clients: Client[]) {
      isRunning = false;
      await running;
      const truth = nodes.map(({ id }) => `${id} ${round}`).sort();
      for (const client of clients)
        await eventually(async () =>
          expect(
            (await client.query('G.V().Has("@Host", $name)', { params: { name }, as: 'nodes' }))
              .map(shortly)
              .sort(),
          ).toEqual(truth),
        );
    },
  };
}

/** `toEqual` takes seconds for a very large node, and the servers close this process's idle connections meanwhile. */
export function expectSameJson(actual: unknown, expected: unknown) {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) expect(actual).toEqual(expected);
}

/** A subscriber that notes each change which does not follow from those before. */
export function witness(server: string, query = '') {
  const seen = {
    events: [] as WatchEvent['Type'][],
    faults: [] as string[],
    changes: [] as string[],
    sequence: 0,
    nodes: new Map<string, GraphNode>(),
  };
  const watching = new Client({ server }).watch(query, { timing: QUICKLY }).subscribe((event) => {
    if (event.Type !== 'Changes') seen.events.push(event.Type);
    if (event.Type === 'Snapshot')
      [seen.sequence, seen.nodes] = [event.Sequence, new Map(event.Nodes.map((each) => [each.ID, each]))];
    if (event.Type !== 'Changes') return;
    if (event.Sequence <= seen.sequence)
      seen.faults.push(`sequence ${event.Sequence} after ${seen.sequence}`);
    seen.sequence = event.Sequence;
    for (const change of event.Changes) {
      if (!('Node' in change)) continue;
      const { Type, Node } = change;
      if ((Type === 'NodeAdded') === seen.nodes.has(Node.ID)) seen.faults.push(`${Type} ${Node.ID}`);
      seen.changes.push(`${event.Sequence} ${Type} ${shortly(Node)}`);
      if (Type === 'NodeRemoved') seen.nodes.delete(Node.ID);
      else seen.nodes.set(Node.ID, Node);
    }
  });
  afterThisTest(() => watching.unsubscribe());
  const agreesWith = (client: Client) =>
    eventually(async () => {
      const nodes = await client.query(query || 'G.V()', { as: 'nodes' });
      expect(seen.nodes.size).toBe(nodes.length);
      // To compare two whole maps stalls this process for so long that its publishers are given up.
      for (const each of nodes) expectSameJson(seen.nodes.get(each.ID), each);
    });
  return Object.assign(seen, {
    agreesWith,
    ready: eventually(() => expect(seen.events).toContain('Snapshot')),
  });
}
