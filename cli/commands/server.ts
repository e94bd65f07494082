import { hostname } from 'node:os';
import { DEFAULT_SITE } from '../../graph/model/elements.js';
import { SkydiveUplink } from '../../probes/agent/skydive-uplink.js';
import { cablesIn, publishCables } from '../runtime/cables.js';
import { clustersIn, watchCluster } from '../runtime/clusters.js';
import type {
  CableFlags,
  KubernetesFlags,
  ListenFlags,
  PluginFlags,
  SkydiveFlags,
} from '../options/flags.js';
import { runningLogger } from '../runtime/log.js';
import type { LogFlags, ServingFlags } from '../options/operating-flags.js';
import { loadPluginSet } from '../plugins/plugin-set.js';
import { type Terminal, untilStopped } from '../util/terminal.js';
import { analyzerFrom } from '../options/values.js';
import { serve } from '../runtime/serving.js';

export async function server(
  flags: ListenFlags & ServingFlags & LogFlags & KubernetesFlags & CableFlags & PluginFlags & SkydiveFlags,
  terminal: Terminal,
): Promise<void> {
  const logger = runningLogger(flags, terminal);
  const clusters = await clustersIn(flags);
  const cables = await cablesIn(flags);
  const running = await serve(flags, await loadPluginSet(flags, logger), terminal, logger);
  const probes = clusters.map((cluster) => watchCluster(cluster, running.inside, logger));
  if (cables) probes.push(publishCables(cables, flags.site, running.inside, logger));
  const identity = { kind: 'server', site: DEFAULT_SITE, host: hostname(), name: '' };
  const uplink =
    flags.skydive === undefined
      ? undefined
      : new SkydiveUplink(running, { ...analyzerFrom(flags.skydive, terminal), identity, logger });
  try {
    await Promise.race([untilStopped(terminal), running.broken]);
  } finally {
    uplink?.close();
    for (const probe of probes) probe.close();
    await running.close();
  }
  logger.info('stopped');
}
