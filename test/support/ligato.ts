import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { expect } from '@jest/globals';
import { BehaviorSubject, map } from 'rxjs';
import { type GraphReader, type GraphSnapshot, isVppInterface } from '../../graph/index.js';
import { Agent, type GivenEndpoint, hostProbe, type Probe } from '../../probes/index.js';
import { explain, type ExplainOptions, type LigatoOptions, ligatoPlugin } from '../../probes/ligato/index.js';
import { nanosecondsOf } from '../../probes/ligato/scheduler/replies.js';
import { LiveInterfaceIndex } from '../../probes/vpp/interface-index.js';
import { MemoryJournal } from '../../server/journal/journal.js';
import { agentOn, Journaled, MATCHERS, RULES, says } from './graphs.js';
import { type AgentRecording, intentAlarms, readRecording } from './ligato-recording.js';
import { afterThisTest, recordingLogger } from './resources.js';
import { COLLECTORS } from './seeds.js';
import { testServer } from './servers.js';
import { eventually } from './wait.js';

function answer({ replies }: AgentRecording, url: string) {
  const { pathname, searchParams } = new URL(url, 'http://agent');
  const since = searchParams.get('since');
  if (since === null) return replies[url] ?? { status: 404, text: '' };
  const all: { Start: string }[] = JSON.parse(replies[pathname]!.text);
  return {
    status: 200,
    text: JSON.stringify(all.filter(({ Start }) => nanosecondsOf(Start) >= BigInt(since))),
  };
}

/** Answers as a real agent did. */
export async function replayedAgent(name: string) {
  const { grpc } = readRecording(name);
  const replay = {
    recording: readRecording(name),
    requests: [] as string[],
    /** Return true to answer a request yourself, or to leave it unanswered. */
    intercept: undefined as ((request: IncomingMessage, response: ServerResponse) => unknown) | undefined,
  };
  const rest = createServer((request, response) => {
    replay.requests.push(`${request.method} ${request.url}`);
    if (replay.intercept?.(request, response)) return;
    const { status, text } = answer(replay.recording, request.url!);
    response.writeHead(status).end(text);
  });
  const models = createHttp2Server(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).subarray(5);
    const reply = Buffer.from(grpc[`${request.url} ${body.toString('base64')}`] ?? '', 'base64');
    const frame = Buffer.concat([Buffer.alloc(5), reply]);
    frame.writeUInt32BE(reply.length, 1);
    response.end(reply.length > 0 ? frame : '');
  });
  const [port, grpcPort] = await Promise.all(
    [rest, models].map(async (server) => {
      await once(server.listen(0, '127.0.0.1'), 'listening');
      return (server.address() as AddressInfo).port;
    }),
  );
  const stop = () => (rest.close(), rest.closeAllConnections(), void models.close());
  afterThisTest(stop);
  return Object.assign(replay, { url: `http://127.0.0.1:${port}`, grpcPort: grpcPort!, stop });
}

/** Reports a recorded graph, and offers its VPP to the other probes as a seed does. */
function realityProbe(sights: BehaviorSubject<GraphSnapshot>): Probe {
  return {
    name: 'reality',
    precedence: 20,
    observe({ vpps }) {
      const index = new LiveInterfaceIndex();
      const vpp = sights.value.Nodes.find(({ Metadata }) => Metadata.Type === 'vpp');
      if (vpp) vpps.add({ id: vpp.ID, name: `${vpp.Metadata.Name}`, index });
      return sights.pipe(
        map(({ Nodes, Edges }) => {
          const facts = (nodes: typeof Nodes) =>
            nodes.map(({ ID, Metadata }) => ({ id: ID, metadata: Metadata }));
          index.replace(facts(Nodes.filter(isVppInterface)));
          const edges = Edges.map(({ ID, Parent, Child, Metadata }) => ({
            id: ID,
            parent: Parent,
            child: Child,
            metadata: Metadata,
          }));
          return { kind: 'complete', nodes: facts(Nodes), edges } as const;
        }),
      );
    },
  };
}

interface SetUp extends Pick<LigatoOptions, 'models'> {
  readonly endpoint?: Partial<GivenEndpoint>;
  readonly withGrpc?: boolean;
  readonly patienceMs?: number;
  readonly prepare?: (replay: Awaited<ReturnType<typeof replayedAgent>>) => unknown;
}

/** The real plugin on a recording, feeding a topology with no server between. */
export async function watchedAgent(
  name: string,
  { endpoint, withGrpc, patienceMs, models, prepare }: SetUp = {},
) {
  const replay = await replayedAgent(name);
  prepare?.(replay);
  const identity = agentOn('node');
  const given = { url: replay.url, grpcPort: withGrpc ? replay.grpcPort : undefined, ...endpoint };
  const plugin = ligatoPlugin({ endpoints: [given], models, pollMs: 25 });
  const journaled = new Journaled([...MATCHERS, ...plugin.matchers!], {
    rules: [...RULES, ...plugin.rules!],
  });
  const sights = new BehaviorSubject(replay.recording.reality ?? { Nodes: [], Edges: [] });
  const logger = recordingLogger();
  const probes = [hostProbe({ version: 'test', addresses: [] }), realityProbe(sights), ...plugin.probes!];
  const agent = new Agent({ identity, probes, collectors: COLLECTORS, logger, patienceMs });
  const published: string[] = [];
  const publish = () => {
    const batch = agent.publisher.take();
    if (!batch) return;
    published.push(JSON.stringify(batch));
    journaled.apply({ kind: 'batch', publisher: identity, batch });
  };
  agent.publisher.changes.subscribe(publish);
  afterThisTest(() => agent.close());
  await agent.settled(20_000);
  publish();
  const { graph } = journaled;
  const findings = () => journaled.topology.diagnosis.findings();
  const ofType = (type: string) => [...graph.nodes()].filter(({ Metadata }) => Metadata.Type === type);
  return {
    replay,
    sights,
    logger,
    published,
    graph,
    findings,
    ofType,
    plane: () => ofType('controlplane')[0]?.Metadata,
    intent: (key: string) => ofType('intent').find(({ Metadata }) => Metadata.Key === key)?.Metadata,
    finds: (expected: readonly string[]) =>
      eventually(() => expect(intentAlarms(findings())).toEqual(expected)),
    explain: (text: string, options?: ExplainOptions) => explain(text, graph, options)[0]!,
    /** As `parent -> child`, by name. */
    edges: (relation: string) =>
      [...graph.edges()]
        .filter(({ Metadata }) => Metadata.RelationType === relation)
        .map(({ Parent, Child }) => [Parent, Child].map((id) => graph.node(id)!.Metadata.Name).join(' -> '))
        .sort(),
    /** The agent and VPP become as in another recording. */
    become(next: string) {
      replay.recording = readRecording(next);
      if (replay.recording.reality) sights.next(replay.recording.reality);
    },
    /** Waits for this many further polls. */
    async polls(count: number) {
      const seen = () => replay.requests.filter((request) => request.includes('txn-history')).length;
      const wanted = seen() + count;
      await eventually(() => expect(seen()).toBeGreaterThanOrEqual(wanted));
    },
  };
}

/** A server on which each graph is that of a host and a VPP of its own. */
export async function serverWithAgents(graphs: Record<string, GraphReader>) {
  const [journal, { matchers = [], rules = [] }] = [new MemoryJournal(), ligatoPlugin()];
  const server = await testServer({
    journal,
    holdDownMs: 0,
    matchers: [...MATCHERS, ...matchers],
    rules: [...RULES, ...rules],
  });
  for (const [name, graph] of Object.entries(graphs)) {
    const text = JSON.stringify(graph.snapshot())
      .replace(/\b(vpp|host|netns)-(?=[0-9a-f]{20})/g, `$1-${name}`)
      .replaceAll('"cnf"', `"${name}"`);
    const { Nodes, Edges }: ReturnType<GraphReader['snapshot']> = JSON.parse(text);
    const nodes = Nodes.map(({ ID, Metadata }) => ({ id: ID, metadata: Metadata }));
    const edges = Edges.filter(({ Metadata }) => !Metadata.MatchedBy).map(
      ({ ID, Parent, Child, Metadata }) => ({
        id: name + ID,
        parent: Parent,
        child: Child,
        metadata: Metadata,
      }),
    );
    await journal.append([says(agentOn(`host-${name}`), 'all', { nodes, edges })]);
  }
  return server;
}
