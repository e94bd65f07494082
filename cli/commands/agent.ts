import type { HostFlags, PluginFlags, ServerUrlFlags } from '../flags.js';
import { loadPluginSet } from '../plugin-set.js';
import { type Terminal, timedLogger, untilStopped } from '../terminal.js';
import { serverFrom, tokenFrom } from '../values.js';
import { watchThisHost } from '../wiring.js';

export async function agent(
  flags: ServerUrlFlags & HostFlags & PluginFlags,
  terminal: Terminal,
): Promise<void> {
  const logger = timedLogger(terminal);
  const endpoint = { server: serverFrom(flags.server, terminal), token: tokenFrom(terminal) };
  const running = watchThisHost(flags, await loadPluginSet(flags, logger), logger);
  running.publishTo(endpoint);
  await untilStopped(terminal);
  running.close();
}
