import type { ListenFlags, PluginFlags } from '../flags.js';
import { loadPluginSet } from '../plugin-set.js';
import { type Terminal, timedLogger, untilStopped } from '../terminal.js';
import { serve } from '../wiring.js';

export async function server(flags: ListenFlags & PluginFlags, terminal: Terminal): Promise<void> {
  const logger = timedLogger(terminal);
  const running = await serve(flags, await loadPluginSet(flags, logger), terminal, logger);
  await untilStopped(terminal);
  await running.close();
}
