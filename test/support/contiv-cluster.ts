import { expect } from '@jest/globals';
import { clusterIdentity } from '../../cli/runtime/clusters.js';
import { Client } from '../../client/index.js';
import { contivPlugin, contivProbe } from '../../probes/contiv/index.js';
import { Agent, hostProbe } from '../../probes/index.js';
import { ligatoPlugin } from '../../probes/ligato/index.js';
import { buildContivCluster } from '../../probes/simulator/contiv-cluster.js';
import type { Release } from '../../probes/simulator/index.js';
import { vppscope } from '../cli/terminal.js';
import { agentOn, linkLabels, MATCHERS, RULES } from './graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from './resources.js';
import { COLLECTORS, QUICK } from './seeds.js';
import { testServer } from './servers.js';
import { eventually } from './wait.js';

const LINKS = 15;
/** Three hosts with up to three polls each would keep a core busy at a shorter interval. */
const POLL_MS = 120;
export const IPAM = '/contiv/v1/ipam';

/** The demo's Contiv cluster and a server, once all is linked and nothing is wrong. */
export async function watchedContiv({
  hasKubernetes = true,
  hasAgents = true,
  hasIntent = false,
  release = undefined as Release | undefined,
} = {}) {
  const { matchers = [], rules = [], collectors = [] } = contivPlugin();
  const ligato = ligatoPlugin();
  const server = await testServer({
    matchers: [...MATCHERS, ...matchers, ...ligato.matchers!],
    rules: [...RULES, ...rules, ...ligato.rules!],
    holdDownMs: 0,
  });
  const cluster = await buildContivCluster(
    { directory: scratchDirectory(), timing: { ...QUICK, pollMs: POLL_MS } },
    release,
  );
  afterThisTest(() => Promise.all([cluster.stop?.(), ...cluster.hosts.map(({ host }) => host.stop())]));
  const publishers = [
    ...(hasKubernetes ? [{ identity: clusterIdentity('default'), probes: [cluster.kubernetes!] }] : []),
    ...cluster.hosts.map(({ host, contiv }) => ({
      identity: agentOn(host.name),
      probes: [
        hostProbe({ version: '1', addresses: [] }),
        ...host.probes,
        contivProbe(hasAgents ? [contiv!] : [], POLL_MS),
        ...(hasIntent ? ligatoPlugin({ endpoints: [contiv!], pollMs: POLL_MS }).probes! : []),
      ],
    })),
  ];
  for (const publisher of publishers) {
    const agent = new Agent({
      ...publisher,
      collectors: [...COLLECTORS, ...collectors],
      logger: recordingLogger(),
    });
    agent.publishTo({ server: server.url });
    afterThisTest(() => agent.close());
  }
  const client = new Client({ server: server.url });
  const finds = (...messages: RegExp[]) =>
    eventually(async () =>
      expect((await client.findings()).map(({ Code, Message }) => `${Code}: ${Message}`)).toEqual(
        messages.map((message) => expect.stringMatching(message)),
      ),
    );
  await eventually(() => expect(linkLabels(server.graph)).toHaveLength(LINKS));
  await finds();
  return {
    ...cluster,
    client,
    finds,
    url: server.url,
    graph: server.graph,
    snapshot: () => server.graph.snapshot(),
    vswitch: (host: string) =>
      server.graph.find('Type', 'vpp').find(({ Host, Metadata }) => Host === host && Metadata.Contiv)!
        .Metadata,
    ask: (...args: string[]) => vppscope(args, { VPPSCOPE_SERVER: server.url }),
    /** Changes a node's reply about itself. */
    amend(node: number, change: (reply: Record<string, object>) => unknown) {
      const { routes } = cluster.nodes[node - 1]!.agent;
      const reply = routes.get(IPAM)!(new URLSearchParams());
      routes.set(IPAM, () => change(reply as Record<string, object>) as string);
    },
  };
}
