import { Observable } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { Endpoint } from '../../client/transport/endpoint.js';
import type { DeclaredCable } from '../../graph/model/declared-cables.js';
import type { NodeFact } from '../../graph/model/elements.js';
import { hostId } from '../../graph/model/ids.js';
import type { Logger } from '../../graph/util/logger.js';
import { Agent, type Probe } from '../../probes/index.js';
import { type Cable, parseCables } from '../options/cable-file.js';
import type { CableFlags } from '../options/flags.js';
import { type Watched, watchFiles } from '../util/watched-files.js';

export async function cablesIn({ cables, site }: CableFlags): Promise<Watched<Cable[]> | undefined> {
  return cables === undefined ? undefined : watchFiles([cables], ([text = '']) => parseCables(text, site));
}

/** The facts only add a key to each host's node, so a host that nobody watches does not appear. */
export function cableFacts(cables: readonly Cable[]): NodeFact[] {
  const byHost = new Map<string, DeclaredCable[]>();
  for (const [near, far] of cables.flatMap(([one, other]): Cable[] => [
    [one, other],
    [other, one],
  ])) {
    const id = hostId(near.site, near.host);
    const declared = byHost.get(id) ?? [];
    declared.push({ Port: near.port, FarSite: far.site, FarHost: far.host, FarPort: far.port });
    byHost.set(id, declared);
  }
  return Array.from(byHost, ([id, DeclaredCables]) => ({ id, metadata: { DeclaredCables } }));
}

/** Starts an agent that publishes the declared cables to the server, like any other publisher. */
export function publishCables(
  file: Watched<Cable[]>,
  site: string,
  endpoint: Endpoint,
  logger: Logger,
): Agent {
  const probe: Probe = {
    name: 'cables',
    observe: () =>
      new Observable<Observation>((observer) => {
        const publish = (cables: readonly Cable[]): void =>
          observer.next({ kind: 'complete', nodes: cableFacts(cables) });
        publish(file.value);
        return file.follow(publish, logger);
      }),
  };
  const identity = { kind: 'probe', site, host: 'cables', name: 'cables' } as const;
  const agent = new Agent({ identity, probes: [probe], collectors: [], logger });
  agent.publishTo(endpoint);
  return agent;
}
