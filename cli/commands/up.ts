import type { CableFlags, HostFlags, ListenFlags, PluginFlags } from '../options/flags.js';
import { cablesIn, publishCables } from '../runtime/cables.js';
import { runningLogger } from '../runtime/log.js';
import type { LogFlags, ServingFlags } from '../options/operating-flags.js';
import { loadPluginSet } from '../plugins/plugin-set.js';
import { type Terminal, untilStopped } from '../util/terminal.js';
import { serve } from '../runtime/serving.js';
import { watchThisHost } from '../runtime/host-agent.js';

export async function up(
  flags: ListenFlags & ServingFlags & LogFlags & HostFlags & CableFlags & PluginFlags,
  terminal: Terminal,
): Promise<void> {
  const logger = runningLogger(flags, terminal);
  const plugins = await loadPluginSet(flags, logger);
  const cables = await cablesIn(flags);
  const server = await serve(flags, plugins, terminal, logger);
  try {
    const agent = watchThisHost(flags, plugins, { logger });
    agent.publishTo(server.inside);
    const declaring = cables && publishCables(cables, flags.site, server.inside, logger);
    logger.info(`to see the graph, open ${server.url}/ or run: vppscope snapshot --server ${server.url}`);
    await untilStopped(terminal);
    declaring?.close();
    agent.close();
  } finally {
    await server.close();
  }
}
