import { Client } from '../../client/index.js';
import { type GraphSnapshot, Store, Topology } from '../../graph/index.js';
import { describeMatcherFailure } from '../../graph/links/resolver.js';
import type { HostFlags, PluginFlags, ReadingFlags } from '../flags.js';
import { loadPluginSet } from '../plugin-set.js';
import { treeLines } from '../render/tree.js';
import { readSnapshotFile } from '../snapshot-file.js';
import { printJson, printLines, type Terminal, untilStopped, warningLogger } from '../terminal.js';
import { tokenFrom } from '../values.js';
import { watchThisHost } from '../wiring.js';

interface SnapshotFlags extends HostFlags, PluginFlags, ReadingFlags {
  readonly timeout: number;
}

/** On top of the timeout: a VPP with thousands of interfaces answers all along, and still takes a while to read. */
const READING_MS = 30_000;

async function lookOnce(flags: SnapshotFlags, terminal: Terminal): Promise<GraphSnapshot> {
  const logger = warningLogger(terminal);
  const plugins = await loadPluginSet(flags, logger);
  const agent = watchThisHost(flags, plugins, logger, flags.timeout);
  await Promise.race([agent.settled(flags.timeout + READING_MS), untilStopped(terminal)]);
  for (const source of agent.publisher.pending) logger.warn(`${source} has not answered, and is left out`);
  const batch = agent.publisher.take();
  agent.close();
  const topology = new Topology(plugins.matchers);
  const commit = topology.apply({
    sequence: 1,
    at: Date.now(),
    records: batch ? [{ kind: 'batch', publisher: agent.identity, batch }] : [],
  });
  for (const failure of commit.failedMatchers) logger.warn(describeMatcherFailure(failure));
  return topology.graph.snapshot();
}

export async function snapshot(flags: SnapshotFlags, terminal: Terminal): Promise<void> {
  const { file, server } = flags;
  const graph = await (file !== undefined
    ? readSnapshotFile(file)
    : server !== undefined
      ? new Client({ server, token: tokenFrom(terminal) }).topology()
      : lookOnce(flags, terminal));
  if (flags.json === true) printJson(terminal, graph);
  else printLines(terminal, treeLines(Store.from(graph)));
}
