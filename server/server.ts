import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import type { JournalRecord } from '../graph/model/journal.js';
import { messageOf } from '../graph/util/errors.js';
import { Webhook } from './alerts/webhook.js';
import { ClusterProblems } from './cluster/cluster-problems.js';
import type { Member, Settings } from './cluster/members.js';
import { ContinuedHistory } from './history/continued-history.js';
import { History } from './history/history.js';
import { Access, isLoopback } from './http/access.js';
import type { Token } from './http/grants.js';
import { ListenError } from './http/listen.js';
import { Listeners } from './http/listeners.js';
import { textReply } from './http/replies.js';
import { pathOf } from './http/request.js';
import { requestListener } from './http/routes.js';
import { DEFAULT_HOLD_DOWN_MS, DEFAULT_STALE_EXPIRY_MS, LiveGraph } from './ingest/live-graph.js';
import { lossOf, Publishers } from './ingest/publishers.js';
import { MemoryJournal } from './journal/journal.js';
import type { RunningServer, ServerOptions } from './options.js';
import { pageRoutes } from './page/routes.js';
import { apiRoutes } from './routes/api.js';
import { diagnosisRoutes } from './routes/diagnosis.js';
import { dropsRoute } from './routes/drops.js';
import { exportRoute } from './routes/exports.js';
import { historyRoutes } from './routes/history.js';
import { forgetRoute } from './routes/hosts.js';
import { lookUpRoutes } from './routes/look-ups.js';
import { metricsRoute } from './routes/metrics.js';
import { muteRoutes } from './routes/mutes.js';
import { skydiveRoutes } from './routes/skydive.js';
import { Endpoints } from './routes/websockets.js';
import { CounterUpdates } from './skydive/counter-updates.js';
import { Resources } from './skydive/resources.js';
import { earlierSessionsLost, SkydiveSessions } from './skydive/sessions.js';
import { Checkpoints } from './storage/checkpoints.js';
import { openStorage } from './storage/open.js';
import { Feeds } from './subscriptions/feeds.js';
import { RESUMABLE_CHANGES } from './subscriptions/update-log.js';
import { steadyNow } from './util/clock.js';
import { LIMITS } from './util/limits.js';
import { alwaysWhole, scheduler } from './util/scheduler.js';

const DEFAULT_HEARTBEAT_MS = 2000;
/** A server repeats its problems to the others every second. */
const MOST_SHARED_PROBLEMS = 20;
/** The publisher name of REST edits. It is fixed, so that they stay editable on another server or host name. */
const STORED_NAME = 'vppscope';

/** The functions that close the server's parts. They run in reverse order. */
type Closers = (() => unknown)[];

async function closeAll(closers: Closers): Promise<void> {
  for (const close of closers.splice(0).reverse()) await close();
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { host, token, tokens, allowUnauthenticated } = options;
  if (token === undefined && !tokens && !isLoopback(host) && allowUnauthenticated !== true) {
    throw new ListenError(
      'NEEDS_TOKEN',
      `refusing to listen on ${host}, which is not loopback, without a token: set VPPSCOPE_TOKEN, or pass --no-auth`,
    );
  }
  const closers: Closers = [];
  try {
    return await assemble(options, closers);
  } catch (error) {
    await closeAll(closers);
    throw error;
  }
}

function accessOf(
  { host, token, tokens, allowedOrigins = [], allowedHosts = [] }: ServerOptions,
  inside: string,
): Pick<RunningServer, 'setTokens'> & { readonly access: Access } {
  const fixed: Token[] = [
    { secret: inside, role: 'publish' },
    ...(token === undefined ? [] : [{ secret: token, role: 'admin' as const }]),
  ];
  const isOpen = token === undefined && !tokens;
  const access = new Access({
    tokens: isOpen ? undefined : [...fixed, ...(tokens ?? [])],
    allowedOrigins,
    allowedHosts: isOpen && (isLoopback(host) || allowedHosts.length > 0) ? allowedHosts : undefined,
  });
  return { access, setTokens: (next) => access.setTokens([...fixed, ...next]) };
}

/** A server without peers has lost every publisher that was connected before it restarted. */
function lossesAtStart(live: LiveGraph): JournalRecord[] {
  return [
    ...Array.from(live.leases.values(), (lease) => lossOf(lease)),
    ...earlierSessionsLost(live.sources()),
  ];
}

async function assemble(options: ServerOptions, closers: Closers): Promise<RunningServer> {
  const { matchers, rules, logger, now = steadyNow, heartbeatMs = DEFAULT_HEARTBEAT_MS } = options;
  const {
    name = hostname(),
    version = '',
    maxConnections = LIMITS.connections,
    holdDownMs = DEFAULT_HOLD_DOWN_MS,
    staleExpiryMs = DEFAULT_STALE_EXPIRY_MS,
  } = options;
  const closing = <Part extends { close(): unknown }>(part: Part): Part => (
    closers.push(() => part.close()),
    part
  );

  const listeners = closing(new Listeners(options.tls, maxConnections));
  await listeners.open(options.host, options.port);
  const settings: Settings = {
    version,
    holdDownMs,
    staleExpiryMs,
    matchers: matchers.map((each) => each.name),
    rules: (rules ?? []).map((each) => each.name),
  };
  const derivation = JSON.stringify([version, [...settings.matchers, ...settings.rules], holdDownMs === 0]);
  let sharedProblems = (): string[] => [];
  const memberName = `${name}:${new URL(listeners.url).port}`;
  const describe = (): Member => ({ name: memberName, settings, problems: sharedProblems() });
  const storage = closing(
    await openStorage(options, { derivation, describe, logger }, options.journal ?? new MemoryJournal(now)),
  );
  const { journal, undos, members, continuesFrom } = storage;
  const cluster = members && closing(new ClusterProblems(members, settings, logger));
  const { kinds, steps } = options;
  const live = closing(
    new LiveGraph({ journal, kinds, matchers, rules, steps, holdDownMs, logger, now, staleExpiryMs }),
  );
  const checkpoints = journal.keep && new Checkpoints(live, journal, logger);
  const history = continuesFrom
    ? new ContinuedHistory(live, undos, now, continuesFrom)
    : new History(live, undos, now);
  const insideToken = randomUUID();
  const { access, setTokens } = accessOf(options, insideToken);
  const { webhook: url, webhookRepeatMs: repeatMs } = options;
  if (url !== undefined) closing(new Webhook({ url, live, storage, repeatMs, logger, now }));
  await live.recover(undos, storage.progress);
  if (checkpoints) closing(checkpoints);

  const feeds = closing(new Feeds(live));
  // The whole-graph feed logs commits, so that a subscriber from another server or run can resume.
  const logCommits = async (): Promise<void> => {
    await scheduler.whole();
    if (live.isStored) await feeds.lease('').feed.caughtUp();
  };
  // The commit that marks a large graph stale would overflow that log, so there the feed starts after it.
  const isLarge = live.graph.nodeCount > RESUMABLE_CHANGES;
  if (!isLarge) await logCommits();
  const counters = new CounterUpdates(live.traffic, options.counterUpdatesMs);
  const publishers = new Publishers({ journal, live, members, logger, now, heartbeatMs });
  sharedProblems = () => publishers.problems.slice(0, MOST_SHARED_PROBLEMS);
  const covered = {
    connected: () => publishers.connected(),
    get problems(): string[] {
      return [...new Set([...publishers.problems, ...(cluster?.problems ?? [])])];
    },
  };
  const skydive = new SkydiveSessions({ journal, live, feeds, history, counters, logger });
  const whyUnavailable = (): string | undefined => (live.isShared ? live.problem : undefined);
  const endpoints = new Endpoints({
    access,
    publishers,
    skydive,
    feeds,
    history,
    traffic: live.traffic,
    whyUnavailable,
    maxConnections,
    name,
    heartbeatMs,
    now,
  });
  closers.push(() => {
    for (const part of [listeners, publishers, skydive, endpoints]) part.close();
  });
  live.commits.subscribe((commit) => publishers.announceExpiry(commit.expiredSources));

  const resources = new Resources(live, journal, skydive, live.isStored ? STORED_NAME : name);
  const routes = [
    ...apiRoutes(live, history, covered, now),
    ...diagnosisRoutes(live, history, (question) => publishers.askAgent(question)),
    dropsRoute(live, history, now),
    ...historyRoutes(history),
    ...muteRoutes(live, journal, now),
    forgetRoute(live),
    metricsRoute(live, publishers),
    exportRoute(history, options),
    ...lookUpRoutes(history),
    ...pageRoutes(options.allowedOrigins),
    ...resources.routes('nodes'),
    ...resources.routes('edges'),
    ...skydiveRoutes({ name, version }, access, endpoints),
  ];
  await live.start(live.isShared ? publishers.losses() : lossesAtStart(live));
  if (isLarge) await logCommits();
  listeners.handlers = {
    request: requestListener(routes, access, (request, error) => {
      if (!request.socket.destroyed) logger.warn(`cannot answer ${pathOf(request)}: ${messageOf(error)}`);
      return textReply(live.problem === undefined ? 500 : 503, messageOf(error));
    }),
    upgrade: (request, stream, head) => endpoints.upgrade(request, stream, head),
  };

  return {
    url: listeners.url,
    graph: alwaysWhole(live.graph),
    commits: live.commits,
    collections: alwaysWhole(live.diagnosis),
    routes: routes.map(({ method, path }) => `${method} ${path}`),
    inside: { server: listeners.plainUrl, token: insideToken },
    broken: journal.broken ?? new Promise(() => undefined),
    setTokens(tokens) {
      setTokens(tokens);
      endpoints.review();
    },
    setCertificate: (certificate) => listeners.setCertificate(certificate),
    close: () => closeAll(closers),
  };
}
