import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import {
  catchError,
  EMPTY,
  exhaustMap,
  from,
  interval,
  mergeMap,
  type Observable,
  pairwise,
  startWith,
} from 'rxjs';
import { HttpClient } from '../../client/http-client.js';
import type { Drops } from '../../graph/drops/model.js';
import { codeOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { DEFAULT_SITE } from '../../graph/model/elements.js';
import { contivProbe } from '../../probes/contiv/index.js';
import { Agent, type GivenEndpoint, hostProbe, type Probe } from '../../probes/index.js';
import { ligatoPlugin } from '../../probes/ligato/index.js';
import type { DemoCluster } from '../../probes/simulator/scenario.js';
import { SCENARIOS } from '../../probes/simulator/scenarios.js';
import type { RunningServer } from '../../server/index.js';
import { clusterIdentity } from '../runtime/clusters.js';
import type { ListenFlags, PluginFlags } from '../options/flags.js';
import { loadPluginSet, type PluginSet, withStandIns } from '../plugins/plugin-set.js';
import { diagnosisLine, diagnosisNews } from '../render/diagnosis-narrator.js';
import { dropText, placeOfDrop } from '../render/drops.js';
import { LinkNarrator } from '../render/link-narrator.js';
import { printLines, type Terminal, warningLogger } from '../util/terminal.js';
import { DEFAULT_LISTEN, tokenFrom } from '../options/values.js';
import { VERSION } from '../util/version.js';
import { serve } from '../runtime/serving.js';

interface DemoFlags extends ListenFlags, PluginFlags {
  readonly scenario: keyof typeof SCENARIOS;
  readonly duration?: number;
  readonly interval: number;
  readonly json?: boolean;
}

/** This interval is well below the demo's hold-down. Otherwise a deleted pod would briefly show as drift. */
const CONTROL_PLANE_POLL_MS = 150;
const DROPS_POLL_MS = 500;

/** Contiv's agent embeds a ligato agent, so both probes read the same endpoint. */
function probesOfContiv(endpoint: GivenEndpoint): Probe[] {
  const { probes = [] } = ligatoPlugin({ endpoints: [endpoint], pollMs: CONTROL_PLANE_POLL_MS });
  return [...probes, contivProbe([endpoint], CONTROL_PLANE_POLL_MS)];
}

async function serveWhereFree(
  flags: DemoFlags,
  plugins: PluginSet,
  terminal: Terminal,
  logger: Logger,
): Promise<RunningServer> {
  try {
    return await serve(flags, plugins, terminal, logger);
  } catch (error) {
    if (flags.listen || codeOf(error) !== 'EADDRINUSE') throw error;
    return serve({ ...flags, listen: { ...DEFAULT_LISTEN, port: 0 } }, plugins, terminal, logger);
  }
}

function startAgents({ hosts, kubernetes }: DemoCluster, plugins: PluginSet, logger: Logger): Agent[] {
  const agents = hosts.map(({ host, publicAddress, contiv }) => {
    const addresses = publicAddress === undefined ? [] : [publicAddress];
    const itself = hostProbe({ version: VERSION, addresses, simulated: true });
    const identity = { kind: 'agent', site: DEFAULT_SITE, host: host.name, name: '' };
    const set = withStandIns(plugins, [itself, ...host.probes]);
    const pointed = contiv ? probesOfContiv(contiv) : [];
    const probes = set.probes.map((probe) => pointed.find(({ name }) => name === probe.name) ?? probe);
    return new Agent({ identity, logger, ...set, probes });
  });
  const identity = clusterIdentity(DEFAULT_SITE);
  return kubernetes
    ? [new Agent({ identity, logger, probes: [kubernetes], collectors: [] }), ...agents]
    : agents;
}

/** Emits each drop as it begins to rise. Drops make no commit, so the server is polled. */
function newDrops(client: HttpClient): Observable<Drops['Drops'][number]> {
  return interval(DROPS_POLL_MS).pipe(
    exhaustMap(() => from(client.drops()).pipe(catchError(() => EMPTY))),
    startWith(undefined),
    pairwise(),
    mergeMap(([before, after]) =>
      (after?.Drops ?? []).filter(
        ({ Node, Counter }) =>
          !before?.Drops.some((known) => known.Node === Node && known.Counter === Counter),
      ),
    ),
  );
}

async function keepChanging(
  { steps }: DemoCluster,
  flags: DemoFlags,
  stop: AbortSignal,
  announce: (change: string) => void,
): Promise<void> {
  const end = performance.now() + (flags.duration ?? Infinity);
  for (;;) {
    for (const step of steps) {
      const left = end - performance.now();
      await delay(Math.max(0, Math.min(flags.interval, left)), undefined, { signal: stop }).catch(
        () => undefined,
      );
      if (stop.aborted || left <= flags.interval) return;
      announce(step.description);
      await step.run();
    }
  }
}

export async function demo(flags: DemoFlags, terminal: Terminal): Promise<void> {
  const say = (value: object, lines: readonly string[]): void =>
    flags.json === true ? terminal.out(`${JSON.stringify(value)}\n`) : printLines(terminal, lines);
  let isEnding = false;
  const warnings = warningLogger(terminal);
  const logger: Logger = { ...warnings, warn: (message) => (isEnding ? undefined : warnings.warn(message)) };
  const plugins = await loadPluginSet(flags, logger);
  const server = await serveWhereFree(flags, plugins, terminal, logger);
  const cleanUps: (() => unknown)[] = [];
  try {
    const directory = await mkdtemp(join(tmpdir(), 'vppscope-'));
    cleanUps.unshift(() => rm(directory, { recursive: true, force: true }));
    const cluster = await SCENARIOS[flags.scenario]({ directory });
    cleanUps.unshift(
      () => cluster.stop?.(),
      ...cluster.hosts.map(
        ({ host }) =>
          () =>
            host.stop(),
      ),
    );

    say({ Simulated: true, Server: server.url }, [
      `This cluster is simulated: ${cluster.summary}. The seeds, the resolver, the rules and the server are real.`,
      `While it runs, open ${server.url} in a browser, or try doctor, drops, chains or snapshot: vppscope doctor --server ${server.url}`,
      '',
    ]);
    const narrator = new LinkNarrator(server.graph);
    server.commits.subscribe((commit) => {
      for (const news of narrator.tell(commit)) say(news, [LinkNarrator.line(news)]);
      for (const news of diagnosisNews(commit)) say(news, [diagnosisLine(news)]);
    });
    const agents = startAgents(cluster, plugins, logger);
    cleanUps.unshift(...agents.map((agent) => () => agent.close()));
    for (const agent of agents) agent.publishTo({ server: server.url, token: tokenFrom(terminal) });
    const drops = newDrops(new HttpClient({ server: server.url, token: tokenFrom(terminal) })).subscribe(
      (Drop) => say({ Drop }, [`  drops     ${placeOfDrop(Drop)}, ${dropText(Drop)}`]),
    );
    cleanUps.unshift(() => drops.unsubscribe());
    await keepChanging(cluster, flags, terminal.signal, (Change) =>
      say({ Change }, ['', `simulated: ${Change}`]),
    );
  } finally {
    isEnding = true;
    // The server and the agents close together, so that neither reports the other as lost.
    await Promise.all([server.close(), ...cleanUps.map((cleanUp) => cleanUp())]);
  }
}
