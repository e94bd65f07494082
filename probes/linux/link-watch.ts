import { isDeepStrictEqual } from 'node:util';
import type { Neighbour } from '../../graph/model/forwarding.js';
import { interfaceId } from '../../graph/model/ids.js';
import type { CounterReading } from '../../graph/store/counters.js';
import { orUndefined } from '../host/descriptors.js';
import type { Namespace } from '../host/namespaces.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import { insideNamespace } from '../host/setns.js';
import { learnedNeighbours } from './learned-neighbours.js';
import { linkCounters } from './link-counters.js';
import { isListeningWireguard, type LinkedNamespace, type LinuxLink, type StaticNeighbours } from './link.js';
import { NetlinkSocket } from './netlink-socket.js';
import type { NetworkStack } from './network-stack.js';
import { LINK_AND_ADDRESS_EVENTS, listLinks, nsidOf } from './rtnetlink.js';
import { tunnelPorts } from './socket-diag.js';
import { RTMGRP_NEIGH, StaticNeighbourWatch } from './static-neighbours.js';

const MAX_DUMP_ATTEMPTS = 3;

type Label = Omit<CounterReading, 'totals'> & { readonly index: number };

/**
 * Watches one namespace's links. Until it is closed, it keeps the namespace alive, which prevents reuse of its inode.
 */
export class LinkWatch implements LinkedNamespace, NetworkStack {
  readonly requests: NetlinkSocket;
  namespace: Namespace;
  links: readonly LinuxLink[] = [];
  tunnelPorts: readonly number[] = [];
  learnedNeighbours: ReadonlyMap<number, readonly Neighbour[]> = new Map();
  hasListed = false;
  readonly #scanner: ProcScanner;
  readonly #sockets: NetlinkSocket[] = [];
  readonly #neighbours: StaticNeighbourWatch;
  readonly #byNsid = new Map<number, LinkWatch>();
  /** The namespaces that had no nsid in this one when last asked. A namespace may get one whenever the links change. */
  #unnumbered = new WeakSet<LinkWatch>();
  #isClosed = false;
  /** The packets that all links had received at the last reading of the counters. */
  #received: number | undefined;
  #receivedWhenLearned: number | undefined;
  #labels:
    { readonly links: readonly LinuxLink[]; readonly owner: string; readonly list: Label[] } | undefined;

  constructor(scanner: ProcScanner, namespace: Namespace, onEvents: (watch: LinkWatch) => void) {
    this.#scanner = scanner;
    this.namespace = namespace;
    const open = (): NetlinkSocket => {
      const socket = this.inside(() => new NetlinkSocket());
      this.#sockets.push(socket);
      return socket;
    };
    try {
      const events = open();
      this.#neighbours = new StaticNeighbourWatch(events);
      events.listen(LINK_AND_ADDRESS_EVENTS | RTMGRP_NEIGH, (types) => {
        this.#neighbours.noteEvents(types);
        onEvents(this);
      });
      this.requests = open();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get id(): string {
    return this.namespace.id;
  }

  get mountName(): string | undefined {
    return this.namespace.mountName;
  }

  get staticNeighbours(): ReadonlyMap<number, StaticNeighbours> {
    return this.#neighbours.byLink;
  }

  /** Lists the links again. Returns false if they or their static neighbours kept changing during every attempt. */
  refresh(): boolean {
    for (let attempt = 0; attempt < MAX_DUMP_ATTEMPTS; attempt++) {
      const links = listLinks(this.requests);
      if (!links) continue;
      const numbers = new Set(this.links.map(({ lowerNsid }) => lowerNsid));
      if (links.some(({ lowerNsid }) => !numbers.has(lowerNsid))) this.#unnumbered = new WeakSet();
      this.links = links;
      this.refreshPorts();
      this.#receivedWhenLearned = undefined;
      this.refreshLearned();
      this.hasListed = true;
      return this.#neighbours.refresh(this.requests);
    }
    return false;
  }

  /** Reads what the links have learned, unless their counters show that nothing has come in. Returns true if it has changed. */
  refreshLearned(): boolean {
    if (this.#received !== undefined && this.#received === this.#receivedWhenLearned) return false;
    const before = this.learnedNeighbours;
    const learned = orUndefined(() => learnedNeighbours(this.requests, this.links));
    if (learned) [this.learnedNeighbours, this.#receivedWhenLearned] = [learned, this.#received];
    return (
      before.size + this.learnedNeighbours.size > 0 && !isDeepStrictEqual(before, this.learnedNeighbours)
    );
  }

  /** Reads the ports that a WireGuard link may listen on. Returns true if they have changed. */
  refreshPorts(): boolean {
    const before = this.tunnelPorts;
    const isNeeded = this.links.some(isListeningWireguard);
    this.tunnelPorts = (isNeeded ? orUndefined(() => this.inside(tunnelPorts)) : undefined) ?? [];
    return before.join() !== this.tunnelPorts.join();
  }

  /**
   * Each reading's series identifies the link by index, because a name can pass to another link with different totals.
   */
  readCounters(): CounterReading[] {
    const counters = linkCounters(this.requests);
    const readings: CounterReading[] = [];
    for (const { index, id, series } of this.#counted()) {
      const totals = counters.get(index);
      if (totals) readings.push({ id, series, totals });
    }
    this.#received = readings.reduce((sum, { totals }) => sum + totals.RxPackets, 0);
    return readings;
  }

  inside<Result>(act: () => Result): Result {
    return this.#scanner.withNamespace(this.namespace, (target) => insideNamespace('net', target, act));
  }

  /** Resolves an nsid to its namespace's watch. An nsid is meaningful only in the namespace that assigned it. */
  watchAt(nsid: number, candidates: Iterable<LinkWatch>): LinkWatch | undefined {
    const known = this.#byNsid.get(nsid);
    if (known && !known.#isClosed) return known;
    for (const [number, watch] of this.#byNsid) if (watch.#isClosed) this.#byNsid.delete(number);
    const numbered = new Set(this.#byNsid.values());
    for (const candidate of candidates) {
      if (numbered.has(candidate) || this.#unnumbered.has(candidate)) continue;
      const answer = orUndefined(() =>
        this.#scanner.withNamespace(candidate.namespace, (other) => ({
          nsid: nsidOf(this.requests, other),
        })),
      );
      if (answer?.nsid !== undefined) this.#byNsid.set(answer.nsid, candidate);
      else if (answer) this.#unnumbered.add(candidate);
      if (answer?.nsid === nsid) return candidate;
    }
    return undefined;
  }

  close(): void {
    this.#isClosed = true;
    for (const socket of this.#sockets.splice(0)) socket.close();
  }

  #counted(): readonly Label[] {
    const { links, id: owner, namespace } = this;
    if (this.#labels?.links === links && this.#labels.owner === owner) return this.#labels.list;
    const list = links.map(({ index, name }) => ({
      index,
      id: interfaceId(owner, name),
      series: `${namespace.inode} ${index}`,
    }));
    this.#labels = { links, owner, list };
    return list;
  }
}
