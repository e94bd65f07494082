import {
  catchError,
  combineLatest,
  defer,
  EMPTY,
  exhaustMap,
  map,
  merge,
  type Observable,
  of,
  timer,
  withLatestFrom,
} from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { NodeFact } from '../../graph/model/elements.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Probe, ProbeContext } from '../agent/probe.js';
import type { Inventory, ProcScanner } from '../host/proc-scanner.js';
import type { HostProcess } from '../host/processes.js';
import type { WatchedVpp } from '../vpp/watched-vpps.js';
import { type Container, ContainerRuntime } from './runtime.js';

const POLL_MS = 3000;

/**
 * Finds a container's first process by its cgroup. The runtime's PID is only a fallback, because the runtime may be in
 * another PID namespace.
 */
function firstProcessOf({ id, pid }: Container, { processes, init }: Inventory): HostProcess | undefined {
  const byPid = processes.find((process) => process.pid === pid && process.containerId === init.containerId);
  return processes.find(({ containerId }) => containerId === id) ?? byPid;
}

/**
 * Labels namespaces and VPPs with their containers. A shared namespace gets its oldest container. Containers in pods
 * are skipped, because those are named after the pod.
 */
export function containerFacts(
  containers: readonly Container[],
  inventory: Inventory,
  vpps: readonly WatchedVpp[],
): NodeFact[] {
  const { init, namespaces } = inventory;
  const started = containers
    .flatMap((container) => {
      const first = firstProcessOf(container, inventory);
      return first && first.podUid === init.podUid && first.mnt !== init.mnt ? { container, first } : [];
    })
    .sort((a, b) => b.first.started - a.first.started || b.first.pid - a.first.pid);
  return started.flatMap(({ container: { id: ID, name: Name, image: Image }, first }) => {
    const netns = first.net === init.net ? undefined : namespaces.get(first.net);
    const parts = [...(netns ? [netns] : []), ...vpps.filter((vpp) => vpp.process?.()?.mnt === first.mnt)];
    return parts.map(({ id }) => ({ id, metadata: { Container: { ID, Name, Image } } }));
  });
}

function follow(
  runtime: ContainerRuntime,
  scanner: ProcScanner,
  { conditions, vpps }: ProbeContext,
): Observable<Observation> {
  const key = `containers ${runtime.socketPath}`;
  const answers = timer(0, POLL_MS).pipe(
    withLatestFrom(scanner.inventory),
    exhaustMap(([, { processes }]) =>
      defer(() => runtime.containers((pid) => processes.some((process) => process.pid === pid))).pipe(
        catchError((error: unknown) => of(messageOf(error))),
      ),
    ),
  );
  return combineLatest([answers, scanner.inventory, vpps.changes]).pipe(
    map(([answer, inventory, watched]): Observation => {
      if (typeof answer === 'string') {
        conditions.raise(key, answer);
        return { kind: 'unreachable', reason: answer };
      }
      conditions.clear(key);
      return { kind: 'complete', nodes: containerFacts(answer, inventory, watched) };
    }),
  );
}

/** Adds container names to namespaces and VPPs. */
export function containerProbe(socketPaths: readonly string[]): Probe {
  return {
    name: 'containers',
    observe(context) {
      const { scanner } = context;
      if (!scanner) return EMPTY;
      const sources = [...new Set(socketPaths)];
      return merge(
        of(...sources.map((source): Observation => ({ kind: 'pending', source })), {
          kind: 'complete' as const,
        }),
        ...sources.map((source) =>
          follow(new ContainerRuntime(source), scanner, context).pipe(map((seen) => ({ ...seen, source }))),
        ),
      );
    },
  };
}
