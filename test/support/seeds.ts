import { join } from 'node:path';
import { expect } from '@jest/globals';
import { tap } from 'rxjs';
import { BUILT_IN_PLUGINS } from '../../cli/plugins/built-in.js';
import { hostId, type Metadata, type NodeFact } from '../../graph/index.js';
import {
  Agent,
  type HostContext,
  hostProbe,
  type Observation,
  type Probe,
  type ProbeContext,
  type VppCollector,
} from '../../probes/index.js';
import { SimulatedVpp, type SimulatedVppOptions } from '../../probes/simulator/index.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { seed, type SeedTiming } from '../../probes/seed/seed.js';
import type { VppTarget } from '../../probes/seed/target.js';
import { agentOn, described, Journaled } from './graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from './resources.js';
import { eventually } from './wait.js';

export const COLLECTORS = BUILT_IN_PLUGINS.flatMap(({ collectors = [] }) => collectors);

export const QUICK: Partial<SeedTiming> = {
  pollMs: 20,
  quietMs: 1,
  silenceMs: 1,
  firstRetryMs: 5,
  longestRetryMs: 20,
};
/** With these, only an event can make the seed resync. */
export const NO_POLLS: Partial<SeedTiming> = { ...QUICK, pollMs: 3_600_000 };

/** With these, a burst of events never ends, so only a partial resync can show one. */
export const ONLY_PARTIAL_RESYNCS: Partial<SeedTiming> = {
  ...NO_POLLS,
  quietMs: 3_600_000,
  longestBurstMs: 3_600_000,
};

export async function simulatedVpp(options: Partial<SimulatedVppOptions> = {}) {
  const vpp = await new SimulatedVpp({
    socketPath: join(scratchDirectory(), 'api.sock'),
    ...options,
  }).start();
  const requests: string[] = [];
  vpp.requests.subscribe(({ message }) => requests.push(message));
  afterThisTest(() => vpp.stop());
  return { vpp, requests };
}

export interface SeedSetUp {
  readonly timing?: Partial<SeedTiming>;
  readonly collectors?: readonly VppCollector[];
  readonly hostContext?: HostContext;
  readonly target?: Partial<VppTarget>;
}

/** Real seeds and a real publisher, feeding a topology with no server between. Each VPP is named by its key. */
export function watch(sockets: Record<string, string>, setUp: SeedSetUp = {}) {
  const { timing = QUICK, collectors = COLLECTORS, hostContext } = setUp;
  const logger = recordingLogger();
  const journaled = new Journaled();
  const observations: Observation[] = [];
  let context!: ProbeContext;
  let resyncCount = 0;
  const probes = Object.entries(sockets).map(([name, socketPath]): Probe => ({
    name,
    observe(given) {
      context = given;
      const target = {
        id: `vpp-${name}`,
        name,
        socketPath,
        isKnownToBeApi: true,
        hostContext,
        dial: () => dial(socketPath),
        ownerId: () => hostId('default', 'h'),
        fingerprints: () => [],
        ...setUp.target,
        // A seed reads these for each report that it builds, even one that it does not publish because nothing changed.
        details() {
          resyncCount++;
          return setUp.target?.details?.() ?? {};
        },
      };
      return seed(target, given, timing).pipe(tap((observation) => observations.push(observation)));
    },
  }));
  const identity = agentOn('h');
  const agent = new Agent({
    identity,
    probes: [hostProbe({ version: 'test', addresses: [] }), ...probes],
    collectors,
    logger,
  });
  agent.publisher.changes.subscribe(() => {
    const batch = agent.publisher.take();
    if (batch) journaled.apply({ kind: 'batch', publisher: identity, batch });
  });
  afterThisTest(() => agent.close());
  const metadata = (label: string): Metadata | undefined => described(journaled.graph, label);
  const pictures = () =>
    observations.flatMap((each) => (each.kind === 'complete' ? [each.nodes as NodeFact[]] : []));
  return {
    agent,
    logger,
    context,
    graph: journaled.graph,
    metadata,
    pictures,
    resyncCount: () => resyncCount,
    amendments: () =>
      observations.flatMap((each) => (each.kind === 'change' ? [each.nodes as NodeFact[]] : [])),
    shows: (label: string, expected: Record<string, unknown>) =>
      eventually(() => expect(metadata(label)).toMatchObject(expected)),
    lacks: (label: string) => eventually(() => expect(metadata(label)).toBeUndefined()),
    /** Waits for this many further resyncs. */
    async looks(count: number) {
      const wanted = resyncCount + count;
      await eventually(() => expect(resyncCount).toBeGreaterThanOrEqual(wanted));
    },
  };
}
