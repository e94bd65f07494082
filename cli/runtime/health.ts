import { createServer } from 'node:http';
import type { Agent } from '../../probes/agent/agent.js';
import { listen } from '../../server/http/listen.js';
import type { ListenAddress } from '../options/values.js';

/**
 * Answers a kubelet's liveness and readiness probes, and reveals nothing about the host. Neither answer depends on the
 * server, or a server outage would restart every agent and block their rollout.
 */
export class Health {
  readonly #http = createServer((request, response) => {
    const status =
      request.url === '/healthz' ? 200 : request.url === '/readyz' ? (this.#isSynced ? 200 : 503) : 404;
    response.writeHead(status, { Connection: 'close' }).end();
  });
  #isSynced = false;

  async listen({ host, port }: ListenAddress): Promise<this> {
    await listen(this.#http, host, port, '--health');
    return this;
  }

  follow(agent: Agent): void {
    agent.onceSynced(() => {
      this.#isSynced = true;
      return () => (this.#isSynced = false);
    });
  }

  close(): void {
    this.#http.close();
    this.#http.closeAllConnections();
  }
}
