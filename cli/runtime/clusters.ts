import type { Endpoint } from '../../client/transport/endpoint.js';
import type { PublisherIdentity } from '../../graph/model/journal.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import {
  Agent,
  type ClusterSource,
  type Credentials,
  kubernetesProbe,
  readCredentials,
} from '../../probes/index.js';
import type { KubernetesFlags } from '../options/flags.js';
import { UsageError } from '../util/usage-error.js';

export interface Cluster {
  readonly site: string;
  readonly source: ClusterSource;
  readonly credentials: Credentials;
}

export function clusterIdentity(site: string): PublisherIdentity {
  return { kind: 'probe', site, host: 'kubernetes', name: 'kubernetes' };
}

function sourcesIn({
  kubeconfig,
  context: contexts,
  inCluster,
  site,
}: KubernetesFlags): Omit<Cluster, 'credentials'>[] {
  const own = inCluster === true ? [{ site, source: { serviceAccountRoot: '' } }] : [];
  if (kubeconfig === undefined) {
    if (contexts.length > 0) throw new UsageError('--context needs --kubeconfig');
    return own;
  }
  const named = contexts.map((text) => {
    const [, given = site, context = ''] = /^(?:([^=]*)=)?(.*)$/s.exec(text) ?? [];
    if (given === '' || context === '') throw new UsageError(`--context ${text}: expected NAME or SITE=NAME`);
    return { site: given, source: { kubeconfig, context } };
  });
  return [...own, ...(named.length > 0 ? named : [{ site, source: { kubeconfig } }])];
}

/**
 * Loads the credentials of each cluster that the flags name, without contacting it. Returns an empty list if no flag
 * names one.
 */
export async function clustersIn(flags: KubernetesFlags): Promise<Cluster[]> {
  const sources = sourcesIn(flags);
  const twice = sources.find(
    ({ site }, index) => sources.findIndex((other) => other.site === site) !== index,
  );
  if (twice)
    throw new UsageError(
      `two clusters have the site ${twice.site}; give each its own, as in --context SITE=NAME, and its agents the same --site`,
    );
  const clusters: Cluster[] = [];
  for (const { site, source } of sources) {
    const credentials = await readCredentials(source).catch((error: unknown) => {
      throw new UsageError(
        `cannot use ${'kubeconfig' in source ? source.kubeconfig : '--in-cluster'}: ${messageOf(error)}`,
        { cause: error },
      );
    });
    clusters.push({ site, source, credentials });
  }
  return clusters;
}

/** Starts an agent that publishes one cluster to the server, like any other publisher. */
export function watchCluster(
  { site, source, credentials }: Cluster,
  endpoint: Endpoint,
  logger: Logger,
): Agent {
  const probe = kubernetesProbe({ credentials, reload: (signal) => readCredentials(source, signal) });
  const agent = new Agent({ identity: clusterIdentity(site), probes: [probe], collectors: [], logger });
  agent.publishTo(endpoint);
  return agent;
}
