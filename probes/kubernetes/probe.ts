import { Observable, type Subscriber } from 'rxjs';
import type { z } from 'zod';
import type { Observation } from '../../client/publishing/observation.js';
import type { Facts, NodeFact } from '../../graph/model/elements.js';
import { ownership } from '../../graph/model/facts.js';
import { ownershipId } from '../../graph/model/ids.js';
import type { Logger } from '../../graph/util/logger.js';
import type { Probe } from '../agent/probe.js';
import { Api } from './api.js';
import type { Credentials } from './credentials.js';
import { clusterFact, nodeFacts, podFacts } from './objects.js';
import { Reflector, type ReflectorTiming } from './reflector.js';

export interface KubernetesOptions {
  readonly credentials: Credentials;
  /** Reloads the credentials when the API server no longer accepts them. */
  reload(signal: AbortSignal): Promise<Credentials>;
  readonly timing?: Partial<ReflectorTiming> | undefined;
}

const DEFAULT_TIMING: ReflectorTiming = {
  firstRetryMs: 500,
  longestRetryMs: 10_000,
  watchMs: 30_000,
  patienceMs: 15_000,
};

const RESOURCES: Readonly<Record<string, (site: string) => z.ZodType<NodeFact>>> = {
  nodes: nodeFacts,
  pods: podFacts,
};

export function factsUnder(cluster: NodeFact, nodes: readonly NodeFact[]): Facts {
  return { nodes: [cluster, ...nodes], edges: nodes.map(({ id }) => ownership(cluster.id, id)) };
}

/** Publishes pods and nodes as one source, so that an outage is reported once. */
class Cluster {
  readonly #itself: NodeFact;
  readonly #label: string;
  readonly #logger: Logger;
  readonly #observer: Subscriber<Observation>;
  readonly #known = new Map<string, Map<string, NodeFact>>();
  readonly #unlisted = new Set(Object.keys(RESOURCES));
  #isInOutage = false;
  #wasRefused = false;

  constructor(
    site: string,
    { context, server }: Credentials,
    logger: Logger,
    observer: Subscriber<Observation>,
  ) {
    this.#itself = clusterFact(site, context);
    this.#label = `Kubernetes (${context}, ${URL.canParse(server) ? new URL(server).origin : server})`;
    this.#logger = logger;
    this.#observer = observer;
  }

  listed(resource: string, items: readonly NodeFact[]): void {
    this.#known.set(resource, new Map(items.map((item) => [item.id, item])));
    const wasSynced = this.#unlisted.size === 0;
    this.#unlisted.delete(resource);
    if (this.#unlisted.size > 0) return;
    if (!wasSynced) this.#logger.info(`${this.#label} ${this.#isInOutage ? 'answers again' : 'is watched'}`);
    this.#isInOutage = false;
    this.#observer.next({
      kind: 'complete',
      ...factsUnder(
        this.#itself,
        [...this.#known.values()].flatMap((each) => [...each.values()]),
      ),
    });
  }

  changed(resource: string, item: NodeFact, isDeleted: boolean): void {
    if (isDeleted) this.#known.get(resource)?.delete(item.id);
    else this.#known.get(resource)?.set(item.id, item);
    if (this.#unlisted.size > 0) return;
    this.#observer.next(
      isDeleted
        ? { kind: 'change', removedNodes: [item.id], removedEdges: [ownershipId(item.id)] }
        : { kind: 'change', ...factsUnder(this.#itself, [item]) },
    );
  }

  /** `isRefusal` marks a cause that waiting will not fix. Such a cause is reported even during an outage. */
  failed(resource: string, cause: string, isRefusal: boolean): void {
    const reason = `${this.#label}: ${cause}`;
    this.#unlisted.add(resource);
    if (this.#isInOutage && (!isRefusal || this.#wasRefused)) return;
    this.#wasRefused = isRefusal;
    this.#isInOutage = true;
    this.#logger.warn(`${reason} (trying again until it works)`);
    this.#observer.next({ kind: 'unreachable', reason, nodes: [this.#itself] });
  }
}

/** Lists and watches one cluster's pods and nodes, and nothing else. */
export function kubernetesProbe(options: KubernetesOptions): Probe {
  const timing = { ...DEFAULT_TIMING, ...options.timing };
  return {
    name: 'kubernetes',
    // A tunnel's link may rest on a node's address, and must outlast any outage of the API server.
    neverExpires: true,
    observe: ({ site, logger, signal }) =>
      new Observable((observer) => {
        const api = new Api(options.credentials, () => options.reload(signal));
        const cluster = new Cluster(site, options.credentials, logger, observer);
        for (const [resource, shapeFor] of Object.entries(RESOURCES)) {
          void new Reflector(api, resource, shapeFor(site), timing, {
            listed: (items) => cluster.listed(resource, items),
            changed: (item, isDeleted) => cluster.changed(resource, item, isDeleted),
            failed: (reason, isRefusal) => cluster.failed(resource, reason, isRefusal),
          }).run(signal);
        }
      }),
  };
}
