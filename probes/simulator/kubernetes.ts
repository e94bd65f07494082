import { asapScheduler, auditTime, map, startWith, Subject } from 'rxjs';
import { v5 as uuidFromName } from 'uuid';
import { clusterFact, nodeFacts, podFacts } from '../kubernetes/objects.js';
import { factsUnder } from '../kubernetes/probe.js';
import type { Probe } from '../agent/probe.js';

export interface SimulatedPod {
  readonly namespace: string;
  readonly name: string;
  readonly node: string;
  readonly address: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly hostNetwork?: boolean;
}

/** A cluster's pods and nodes, as the objects that its API server would send. */
export class SimulatedKubernetes {
  readonly #nodes: unknown[] = [];
  readonly #pods = new Map<string, unknown>();
  readonly #changes = new Subject<void>();

  get probe(): Probe {
    return {
      name: 'kubernetes',
      observe: ({ site }) =>
        this.#changes.pipe(
          auditTime(0, asapScheduler),
          startWith(undefined),
          map(() => {
            const [node, pod] = [nodeFacts(site), podFacts(site)];
            const members = [
              ...this.#nodes.map((each) => node.parse(each)),
              ...[...this.#pods.values()].map((each) => pod.parse(each)),
            ];
            return { kind: 'complete', ...factsUnder(clusterFact(site, 'simulated'), members) };
          }),
        ),
    };
  }

  addNode(name: string, internal: string, external?: string): void {
    const addresses = [
      { type: 'InternalIP', address: internal },
      ...(external === undefined ? [] : [{ type: 'ExternalIP', address: external }]),
    ];
    this.#nodes.push({
      metadata: { name, uid: uuidFromName(name, uuidFromName.DNS) },
      status: { addresses },
    });
    this.#changes.next();
  }

  /** Returns its UID. */
  addPod({ namespace, name, node, address, labels, hostNetwork }: SimulatedPod): string {
    const uid = uuidFromName(`${name}.${namespace}`, uuidFromName.DNS);
    this.#pods.set(uid, {
      metadata: { namespace, name, uid, labels },
      spec: { nodeName: node, hostNetwork },
      status: { phase: 'Running', podIP: address, podIPs: [{ ip: address }] },
    });
    this.#changes.next();
    return uid;
  }

  removePod(uid: string): void {
    this.#pods.delete(uid);
    this.#changes.next();
  }
}
