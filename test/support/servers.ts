import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { BehaviorSubject } from 'rxjs';
import { Client } from '../../client/index.js';
import type { NodeFact } from '../../graph/index.js';
import { Agent, hostProbe, type Observation } from '../../probes/index.js';
import type { UplinkOptions } from '../../client/publishing/uplink.js';
import { type ServerOptions, startServer } from '../../server/index.js';
import { MemoryJournal } from '../../server/journal/journal.js';
import { agentOn, MATCHERS, RULES } from './graphs.js';
import { type Build, networkOf } from './network.js';
import { afterThisTest, recordingLogger } from './resources.js';

export async function testServer(options: Partial<ServerOptions> = {}) {
  const logger = recordingLogger();
  const server = await startServer({ host: '127.0.0.1', port: 0, matchers: MATCHERS, logger, ...options });
  afterThisTest(() => server.close());
  return { ...server, logger, port: Number(new URL(server.url).port) };
}

/** An agent whose one probe sees whatever the test tells it to. */
export function scriptedAgent(
  server: string,
  nodes: NodeFact[],
  { host = 'h1', token, timing }: Partial<UplinkOptions> & { host?: string } = {},
) {
  const logger = recordingLogger();
  const sights = new BehaviorSubject<Observation>({ kind: 'complete', nodes });
  const probes = [hostProbe({ version: '1', addresses: [] }), { name: 'script', observe: () => sights }];
  const agent = new Agent({ identity: agentOn(host), probes, collectors: [], logger });
  agent.publishTo({ server, token, timing: { firstRetryMs: 5, longestRetryMs: 20, ...timing } });
  afterThisTest(() => agent.close());
  return { agent, logger, sees: (observation: Observation) => sights.next(observation) };
}

/** A network path to a port on loopback that can fail as real ones do. It hangs up while nothing listens there. */
export async function faultyPath(port: number) {
  const sockets: Socket[] = [];
  const path = {
    url: '',
    port,
    connections: 0,
    cut: () => sockets.splice(0).forEach((socket) => socket.destroy()),
    goSilent: () => sockets.forEach((socket) => socket.unpipe().pause()),
  };
  const relay = createServer((near) => {
    const far = connect(path.port, '127.0.0.1');
    path.connections++;
    sockets.push(near, far);
    near
      .on('error', () => far.destroy())
      .pipe(far)
      .on('error', () => near.destroy())
      .pipe(near);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (sockets.forEach((socket) => socket.destroy()), relay.close()));
  path.url = `http://127.0.0.1:${(relay.address() as AddressInfo).port}`;
  return path;
}

/** A server with every rule, whose graph is whatever network the test builds. */
export async function serverOf(build: Build, options: Partial<ServerOptions> = {}) {
  const journal = new MemoryJournal();
  const server = await testServer({ rules: RULES, holdDownMs: 0, journal, ...options });
  const become = (next: Build) => journal.append(networkOf(next).records());
  await become(build);
  return { ...server, become, client: new Client({ server: server.url, token: options.token }) };
}
