import type { HostFlags, ListenFlags, PluginFlags } from '../flags.js';
import { loadPluginSet } from '../plugin-set.js';
import { type Terminal, timedLogger, untilStopped } from '../terminal.js';
import { tokenFrom } from '../values.js';
import { serve, watchThisHost } from '../wiring.js';

export async function up(flags: ListenFlags & HostFlags & PluginFlags, terminal: Terminal): Promise<void> {
  const logger = timedLogger(terminal);
  const plugins = await loadPluginSet(flags, logger);
  const server = await serve(flags, plugins, terminal, logger);
  try {
    const agent = watchThisHost(flags, plugins, logger);
    agent.publishTo({ server: server.url, token: tokenFrom(terminal) });
    logger.info(`to see the graph, run: vppscope snapshot --server ${server.url}`);
    await untilStopped(terminal);
    agent.close();
  } finally {
    await server.close();
  }
}
