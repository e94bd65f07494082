import { asapScheduler, auditTime, startWith } from 'rxjs';
import { Publisher } from '../../client/publishing/publisher.js';
import type { Matcher } from '../../graph/links/matcher.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import type { Agent } from '../../probes/agent/agent.js';
import { SkydiveUplink, type SkydiveUplinkOptions } from '../../probes/agent/skydive-uplink.js';
import { DEFAULT_STALE_EXPIRY_MS, LiveGraph } from '../../server/ingest/live-graph.js';
import { MemoryJournal } from '../../server/journal/journal.js';
import type { TargetFlags } from '../options/flags.js';
import { analyzerFrom, endpointFrom } from '../options/values.js';
import { type Terminal, untilStopped } from '../util/terminal.js';

/**
 * Resolves one publisher's graph in this process, as a server would, and copies it to Skydive. Returns a function that
 * stops it.
 */
function resolveForSkydive(
  publisher: Publisher,
  matchers: readonly Matcher[],
  options: SkydiveUplinkOptions,
): () => void {
  const { identity, logger } = options;
  const journal = new MemoryJournal();
  const live = new LiveGraph({
    journal,
    matchers,
    logger,
    staleExpiryMs: DEFAULT_STALE_EXPIRY_MS,
    now: Date.now,
  });
  live.commits.subscribe(({ expiredSources }) => {
    for (const { descriptor } of expiredSources) publisher.expire(descriptor.name);
  });
  const feeding = publisher.changes.pipe(auditTime(0, asapScheduler), startWith(undefined)).subscribe(() => {
    const batch = publisher.take();
    if (!batch) return;
    journal
      .append([{ kind: 'batch', publisher: identity, batch }])
      .catch((error: unknown) => logger.warn(messageOf(error)));
  });
  const uplink = new SkydiveUplink(live, options);
  return () => {
    feeding.unsubscribe();
    uplink.close();
    live.close();
  };
}

const WITHDRAWAL_MS = 2000;

interface Publishing {
  readonly matchers: readonly Matcher[];
  readonly logger: Logger;
  /**
   * The agent calls this when it stops. If it resolves to true, the agent's facts are removed; otherwise they remain as
   * stale.
   */
  readonly shouldWithdraw?: () => Promise<boolean>;
}

/** Runs an agent until it is told to stop. With `--skydive` it uses a server only if one is named. */
export async function publishUntilStopped(
  flags: TargetFlags,
  terminal: Terminal,
  { matchers, logger, shouldWithdraw }: Publishing,
  startAgent: (furtherPublishers: readonly Publisher[]) => Agent,
): Promise<void> {
  const { server, skydive } = flags;
  const usesServer =
    skydive === undefined || server !== undefined || Boolean(terminal.env.VPPSCOPE_SERVER?.trim());
  const endpoint = usesServer ? endpointFrom(flags, terminal) : undefined;
  const forSkydive = new Publisher();
  const agent = startAgent(skydive === undefined ? [] : [forSkydive]);
  if (endpoint) agent.publishTo(endpoint);
  if (skydive !== undefined) {
    const options = { ...analyzerFrom(skydive, terminal), identity: agent.identity, logger };
    agent.onceSynced(() => resolveForSkydive(forSkydive, matchers, options));
  }
  await untilStopped(terminal);
  if (await shouldWithdraw?.()) await agent.withdraw(WITHDRAWAL_MS);
  agent.close();
}
