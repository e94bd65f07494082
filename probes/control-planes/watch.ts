import { Observable, type Subscriber, Subscription } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { HostProcess } from '../host/processes.js';
import type { ProbeContext } from '../agent/probe.js';
import type { WatchedVpp } from '../vpp/watched-vpps.js';
import { ControlPlane, type ControlPlaneKind, type Doors } from './control-plane.js';
import { foundDoors, givenDoors } from './endpoints.js';
import { Finder, type FoundProcess } from './finder.js';

type Observe = (plane: ControlPlane) => Observable<Observation>;

interface Place {
  readonly vpp: WatchedVpp | undefined;
  /** Set if the user gave it. */
  readonly url?: string;
  doors: Doors;
}

const ANSWER_MS = 10_000;
const NO_DOORS: Doors = { rest: [], grpc: [] };

function only<Item>(items: readonly Item[]): Item | undefined {
  return items.length === 1 ? items[0] : undefined;
}

class Watch {
  readonly #context: ProbeContext;
  readonly #kind: ControlPlaneKind;
  readonly #observe: Observe;
  readonly #observer: Subscriber<Observation>;
  readonly #finder: Finder | undefined;
  /** By source: the ID of its VPP, or else its URL. */
  readonly #running = new Map<string, { readonly place: Place; readonly subscription: Subscription }>();
  #doubts = new Map<string, string>();

  constructor(
    context: ProbeContext,
    kind: ControlPlaneKind,
    observe: Observe,
    observer: Subscriber<Observation>,
  ) {
    this.#context = context;
    this.#kind = kind;
    this.#observe = observe;
    this.#observer = observer;
    this.#finder = context.machine && new Finder(context.machine);
  }

  update(processes: readonly HostProcess[]): void {
    const places = this.#places(processes);
    for (const [source, { place, subscription }] of this.#running) {
      const now = places.get(source);
      // One whose process has ended stays, as stale, for as long as its VPP does.
      if (
        now
          ? now.vpp === place.vpp
          : place.url === undefined && this.#context.vpps.current.some((vpp) => vpp === place.vpp)
      ) {
        place.doors = now?.doors ?? NO_DOORS;
        continue;
      }
      subscription.unsubscribe();
      this.#running.delete(source);
      this.#observer.next({ kind: 'gone', source });
    }
    for (const [source, place] of places) if (!this.#running.has(source)) this.#start(source, place);
  }

  #places(processes: readonly HostProcess[]): Map<string, Place> {
    const { name, commands, given } = this.#kind;
    const vpps = this.#context.vpps.current;
    const [places, doubts] = [new Map<string, Place>(), new Map<string, string>()];
    const unclaimed = new Set(this.#finder?.called(commands, processes));
    for (const endpoint of given) {
      const found = this.#finder?.serving(endpoint.url, processes, vpps);
      for (const each of unclaimed) if (each.process.pid === found?.process.pid) unclaimed.delete(each);
      const vpp =
        endpoint.vpp === undefined
          ? (only(this.#vppsOf(found)) ??
            this.#formerVpp(endpoint.url) ??
            (given.length === 1 ? only(vpps) : undefined))
          : only(vpps.filter((each) => [each.name, each.id].includes(endpoint.vpp ?? '')));
      const free = vpp && !places.has(vpp.id) ? vpp : undefined;
      if (!free && (vpps.length > 0 || endpoint.vpp !== undefined))
        doubts.set(
          `${name} ${endpoint.url}`,
          `cannot tell which VPP the control plane at ${endpoint.url} programs; put the name or ID of one that is watched, and =, before its URL`,
        );
      places.set(free?.id ?? endpoint.url, {
        vpp: free,
        url: endpoint.url,
        doors: givenDoors(endpoint, found && this.#doorsOf(found)),
      });
    }
    for (const found of unclaimed) {
      const candidates = this.#vppsOf(found);
      const vpp = only(candidates);
      if (vpp && !places.has(vpp.id)) places.set(vpp.id, { vpp, doors: this.#doorsOf(found) });
      if (candidates.length > 1)
        doubts.set(
          `${name} ${found.process.pid}`,
          `cannot tell which VPP ${found.process.command} (process ${found.process.pid}) programs; give the agent --${name} VPP=URL`,
        );
    }
    for (const key of this.#doubts.keys()) if (!doubts.has(key)) this.#context.notices.clear(key);
    for (const [key, message] of (this.#doubts = doubts)) this.#context.notices.raise(key, message);
    return places;
  }

  #vppsOf(found: FoundProcess | undefined): WatchedVpp[] {
    return (found && this.#finder?.vppsOf(found, this.#context.vpps.current)) ?? [];
  }

  #formerVpp(url: string): WatchedVpp | undefined {
    const former = [...this.#running.values()].find(({ place }) => place.url === url);
    return this.#context.vpps.current.find((vpp) => vpp === former?.place.vpp);
  }

  #doorsOf(found: FoundProcess): Doors {
    return foundDoors(found, this.#kind.restPorts, this.#context.machine?.procfs ?? '');
  }

  #start(source: string, place: Place): void {
    const { hostId, patienceMs: answerMs = ANSWER_MS } = this.#context;
    const stop = new AbortController();
    const subscription = new Subscription(() => stop.abort());
    const plane = new ControlPlane({
      kind: this.#kind,
      vpp: place.vpp,
      ownerId: place.vpp?.id ?? hostId,
      answerMs,
      signal: stop.signal,
      doors: () => place.doors,
    });
    this.#running.set(source, { place, subscription });
    this.#observer.add(subscription);
    this.#observer.next({ kind: 'pending', source });
    subscription.add(
      this.#observe(plane).subscribe({
        next: (observation) => this.#observer.next({ ...observation, source }),
        error: (error: unknown) => this.#observer.error(error),
      }),
    );
  }
}

/**
 * Runs `observe` for each control plane of a kind, as a source of its own: those that are given, and on an agent
 * those whose processes listen beside a VPP.
 */
export function watchControlPlanes(
  context: ProbeContext,
  kind: ControlPlaneKind,
  observe: Observe,
): Observable<Observation> {
  return new Observable((observer) => {
    const watch = new Watch(context, kind, observe, observer);
    observer.add(
      context.machine
        ? context.machine.follow(observer, ({ processes }) => watch.update(processes))
        : context.vpps.changes.subscribe(() => watch.update([])),
    );
    observer.next({ kind: 'complete' });
  });
}
