import { Observable, type Subscriber } from 'rxjs';
import { messageOf, type Metadata, type NodeFact } from '../../graph/index.js';
import {
  type Conditions,
  type ControlPlane,
  ControlPlaneRefusal,
  type GivenEndpoint,
  type Observation,
  type Probe,
  watchControlPlanes,
} from '../index.js';
import { interfaceFacts, type Reading, vswitchMetadata } from './node-facts.js';
import { readAllocations, readNodeInfo, readPodsByTag, ROUTES } from './replies.js';

const POLL_MS = 5000;
const REST_PORT = 9999;

/** Resolves to undefined on a 404, because older agents lack some routes. */
async function unlessAbsent<Reply>(call: Promise<Reply>): Promise<Reply | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof ControlPlaneRefusal && error.status === 404) return undefined;
    throw error;
  }
}

async function read(plane: ControlPlane): Promise<Reading> {
  const info = readNodeInfo(await plane.json(ROUTES.ipam));
  const allocations = await unlessAbsent(plane.json(ROUTES.allocations).then(readAllocations));
  const podsByTag = readPodsByTag((await unlessAbsent(plane.text(ROUTES.stats))) ?? '');
  return { info, allocations, podsByTag };
}

/** Adds one Contiv agent's data to the nodes of its VPP, or else to its host. The agent has no node of its own. */
class AgentWatch {
  readonly #plane: ControlPlane;
  readonly #observer: Subscriber<Observation>;
  readonly #conditions: Conditions;
  #last: { readonly reading: Reading; readonly ofOwner: Metadata } | undefined;
  #ofInterfaces: readonly NodeFact[] = [];
  #fault: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(plane: ControlPlane, observer: Subscriber<Observation>, conditions: Conditions) {
    this.#plane = plane;
    this.#observer = observer;
    this.#conditions = conditions;
  }

  start(pollMs: number): void {
    const poll = async (): Promise<void> => {
      await this.#read();
      if (this.#observer.closed) return;
      this.#report();
      this.#timer = setTimeout(() => void poll(), pollMs);
    };
    this.#observer.add(this.#plane.vpp?.index.changes.subscribe(() => this.#report()));
    this.#observer.add(() => {
      clearTimeout(this.#timer);
      this.#conditions.clear(this.#conditionKey);
    });
    void poll();
  }

  get #conditionKey(): string {
    return `contiv agent ${this.#plane.ownerId}`;
  }

  async #read(): Promise<void> {
    const { url } = this.#plane;
    try {
      const reading = await read(this.#plane);
      const { Addresses, ...rest } = vswitchMetadata(reading);
      // Only the vppscope agent reports a host's addresses, so they are added to a VPP alone.
      this.#last = { reading, ofOwner: this.#plane.vpp ? { Addresses, ...rest } : rest };
      this.#fault = undefined;
    } catch (error) {
      this.#fault = `cannot read Contiv's agent${url === undefined ? '' : ` at ${url}`}: ${messageOf(error)}`;
    }
  }

  /**
   * Matches interfaces to pods again even when the data is stale, because VPP reuses a freed name for another pod's
   * interface.
   */
  #report(): void {
    const [interfaces, last] = [this.#plane.vpp?.index.all() ?? [], this.#last];
    // The index is empty while VPP is unreachable, and the previous interface facts are then kept.
    if (last && interfaces.length > 0) this.#ofInterfaces = interfaceFacts(last.reading, interfaces);
    if (last) {
      const nodes = [{ id: this.#plane.ownerId, metadata: last.ofOwner }, ...this.#ofInterfaces];
      this.#observer.next({ kind: 'complete', nodes });
    }
    if (this.#fault === undefined) this.#conditions.clear(this.#conditionKey);
    else {
      this.#conditions.raise(this.#conditionKey, this.#fault);
      this.#observer.next({ kind: 'unreachable', reason: this.#fault });
    }
  }
}

export function contivProbe(given: readonly GivenEndpoint[], pollMs = POLL_MS): Probe {
  const kind = {
    name: 'contiv',
    commands: ['contiv-agent'],
    restPorts: [REST_PORT],
    calls: Object.values(ROUTES),
    given,
  };
  return {
    name: 'contiv',
    observe: (context) =>
      watchControlPlanes(
        context,
        kind,
        (plane) =>
          new Observable((observer) => new AgentWatch(plane, observer, context.conditions).start(pollMs)),
      ),
  };
}
