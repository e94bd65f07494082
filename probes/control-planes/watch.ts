import { Observable, type Subscriber, Subscription } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { ProbeContext } from '../agent/probe.js';
import type { HostProcess } from '../host/processes.js';
import type { WatchedVpp } from '../vpp/watched-vpps.js';
import { type ApiEndpoints, ControlPlane, type ControlPlaneKind } from './control-plane.js';
import { configuredEndpoints, discoveredEndpoints } from './endpoints.js';
import { Finder, type FoundProcess } from './finder.js';

type Observe = (plane: ControlPlane) => Observable<Observation>;

interface Placement {
  readonly vpp: WatchedVpp | undefined;
  /** The URL, if the user gave one. */
  readonly url?: string;
  endpoints: ApiEndpoints;
}

const ANSWER_MS = 10_000;
const NO_ENDPOINTS: ApiEndpoints = { rest: [], grpc: [] };

function only<Item>(items: readonly Item[]): Item | undefined {
  return items.length === 1 ? items[0] : undefined;
}

class Watch {
  readonly #context: ProbeContext;
  readonly #kind: ControlPlaneKind;
  readonly #observe: Observe;
  readonly #observer: Subscriber<Observation>;
  readonly #finder: Finder | undefined;
  /** The running watches, keyed by source name: the VPP's ID, or else the control plane's URL. */
  readonly #running = new Map<
    string,
    { readonly placement: Placement; readonly subscription: Subscription }
  >();
  #ambiguities = new Map<string, string>();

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
    this.#finder = context.scanner && new Finder(context.scanner);
  }

  update(processes: readonly HostProcess[]): void {
    const placements = this.#placements(processes);
    for (const [source, { placement, subscription }] of this.#running) {
      const now = placements.get(source);
      // A control plane whose process has exited stays, as stale, for as long as its VPP is watched.
      if (
        now
          ? now.vpp === placement.vpp
          : placement.url === undefined && this.#context.vpps.current.some((vpp) => vpp === placement.vpp)
      ) {
        placement.endpoints = now?.endpoints ?? NO_ENDPOINTS;
        continue;
      }
      subscription.unsubscribe();
      this.#running.delete(source);
      this.#observer.next({ kind: 'gone', source });
    }
    for (const [source, placement] of placements)
      if (!this.#running.has(source)) this.#start(source, placement);
  }

  #placements(processes: readonly HostProcess[]): Map<string, Placement> {
    const { name, commands, given } = this.#kind;
    const vpps = this.#context.vpps.current;
    const [placements, ambiguities] = [new Map<string, Placement>(), new Map<string, string>()];
    const unclaimed = new Set(this.#finder?.called(commands, processes));
    for (const configured of given) {
      const found = this.#finder?.serving(configured.url, processes, vpps);
      for (const each of unclaimed) if (each.process.pid === found?.process.pid) unclaimed.delete(each);
      const vpp =
        configured.vpp === undefined
          ? (only(this.#vppsOf(found)) ??
            this.#formerVpp(configured.url) ??
            (given.length === 1 ? only(vpps) : undefined))
          : only(vpps.filter((each) => [each.name, each.id].includes(configured.vpp ?? '')));
      const free = vpp && !placements.has(vpp.id) ? vpp : undefined;
      if (!free && (vpps.length > 0 || configured.vpp !== undefined))
        ambiguities.set(
          `${name} ${configured.url}`,
          `cannot tell which VPP the control plane at ${configured.url} programs; put the name or ID of one that is watched, and =, before its URL`,
        );
      placements.set(free?.id ?? configured.url, {
        vpp: free,
        url: configured.url,
        endpoints: configuredEndpoints(configured, found && this.#endpointsOf(found)),
      });
    }
    for (const found of unclaimed) {
      const candidates = this.#vppsOf(found);
      const vpp = only(candidates);
      if (vpp && !placements.has(vpp.id))
        placements.set(vpp.id, { vpp, endpoints: this.#endpointsOf(found) });
      if (candidates.length > 1)
        ambiguities.set(
          `${name} ${found.process.pid}`,
          `cannot tell which VPP ${found.process.command} (process ${found.process.pid}) programs; give the agent --${name} VPP=URL`,
        );
    }
    for (const key of this.#ambiguities.keys())
      if (!ambiguities.has(key)) this.#context.conditions.clear(key);
    for (const [key, message] of (this.#ambiguities = ambiguities))
      this.#context.conditions.raise(key, message);
    return placements;
  }

  #vppsOf(found: FoundProcess | undefined): WatchedVpp[] {
    return (found && this.#finder?.vppsOf(found, this.#context.vpps.current)) ?? [];
  }

  #formerVpp(url: string): WatchedVpp | undefined {
    const former = [...this.#running.values()].find(({ placement }) => placement.url === url);
    return this.#context.vpps.current.find((vpp) => vpp === former?.placement.vpp);
  }

  #endpointsOf(found: FoundProcess): ApiEndpoints {
    return discoveredEndpoints(found, this.#kind.restPorts, this.#context.scanner?.procfs ?? '');
  }

  #start(source: string, placement: Placement): void {
    const { hostId, patienceMs: answerMs = ANSWER_MS } = this.#context;
    const stop = new AbortController();
    const subscription = new Subscription(() => stop.abort());
    const plane = new ControlPlane({
      kind: this.#kind,
      vpp: placement.vpp,
      ownerId: placement.vpp?.id ?? hostId,
      answerMs,
      signal: stop.signal,
      endpoints: () => placement.endpoints,
    });
    this.#running.set(source, { placement, subscription });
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
 * Runs `observe` for each control plane of a kind, as a separate source. This covers the control planes that the user
 * named and, on an agent, those whose processes listen beside a VPP.
 */
export function watchControlPlanes(
  context: ProbeContext,
  kind: ControlPlaneKind,
  observe: Observe,
): Observable<Observation> {
  return new Observable((observer) => {
    const watch = new Watch(context, kind, observe, observer);
    observer.add(
      context.scanner
        ? context.scanner.follow(observer, ({ processes }) => watch.update(processes))
        : context.vpps.changes.subscribe(() => watch.update([])),
    );
    observer.next({ kind: 'complete' });
  });
}
