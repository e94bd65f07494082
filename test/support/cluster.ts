import { expect } from '@jest/globals';
import { Client } from '../../client/index.js';
import { Agent, hostProbe } from '../../probes/index.js';
import { buildDemoCluster } from '../../probes/simulator/demo-cluster.js';
import type { SimulatedContainer } from '../../probes/simulator/index.js';
import type { ServerOptions } from '../../server/index.js';
import { agentOn, linkLabels, RULES } from './graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from './resources.js';
import { COLLECTORS, QUICK } from './seeds.js';
import { testServer } from './servers.js';
import { eventually } from './wait.js';

/** The demo's cluster with a server and agents, once it is whole. Its only fault is the stray memif. */
export async function watchedCluster(options: Partial<ServerOptions> = {}) {
  const server = await testServer({ rules: RULES, holdDownMs: 0, ...options });
  const { hosts } = await buildDemoCluster({ directory: scratchDirectory(), timing: QUICK });
  const agents = hosts.map(({ host }) => {
    const probes = [hostProbe({ version: '1', addresses: [] }), ...host.probes];
    const agent = new Agent({
      identity: agentOn(host.name),
      probes,
      collectors: COLLECTORS,
      logger: recordingLogger(),
      countersMs: 20,
    });
    agent.publishTo({ server: server.url });
    afterThisTest(() => (agent.close(), host.stop()));
    return agent;
  });
  await eventually(() => expect(linkLabels(server.graph)).toHaveLength(8));
  const containers: SimulatedContainer[] = hosts.flatMap(({ host }) => host.containers);
  return {
    server,
    agents,
    client: new Client({ server: server.url }),
    env: { VPPSCOPE_SERVER: server.url },
    /** Changes a VPP's configuration. */
    change(name: string, act: (state: SimulatedContainer['vpp']['state']) => unknown) {
      act(containers.find(({ target }) => target.name === name)!.vpp.state);
      for (const { host } of hosts) host.connectMemifs();
    },
  };
}
