import { Topology } from '../../graph/index.js';
import type { HostFlags, PluginFlags } from '../options/flags.js';
import type { PluginSet } from '../plugins/plugin-set.js';
import { type Terminal, untilStopped, warningLogger } from '../util/terminal.js';
import { watchThisHost } from './host-agent.js';

export interface LocalFlags extends HostFlags, PluginFlags {
  readonly timeout: number;
}

/**
 * This time is added to the timeout, because a responsive VPP with thousands of interfaces still takes a while to read.
 */
const READING_MS = 30_000;

/** Builds this host's current graph, without a server or a hold-down. */
export async function scanThisHost(
  flags: LocalFlags,
  plugins: PluginSet,
  terminal: Terminal,
): Promise<Topology> {
  const logger = warningLogger(terminal);
  const agent = watchThisHost(flags, plugins, { logger, patienceMs: flags.timeout });
  await Promise.race([agent.settled(flags.timeout + READING_MS), untilStopped(terminal)]);
  for (const source of agent.publisher.pending) logger.warn(`${source} has not answered, and is left out`);
  const batch = agent.publisher.take();
  agent.close();
  const topology = new Topology(plugins.matchers, { kinds: plugins.kinds, rules: plugins.rules });
  topology.apply({
    sequence: 1,
    at: Date.now(),
    records: batch ? [{ kind: 'batch', publisher: agent.identity, batch }] : [],
  });
  for (const problem of topology.diagnosis.problems) logger.warn(problem);
  return topology;
}
