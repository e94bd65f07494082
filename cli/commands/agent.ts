import type { HostFlags, PluginFlags, TargetFlags } from '../flags.js';
import { Health } from '../health.js';
import { runningLogger } from '../log.js';
import type { LogFlags } from '../operating-flags.js';
import { loadPluginSet } from '../plugin-set.js';
import { publishUntilStopped } from '../publishing.js';
import type { Terminal } from '../terminal.js';
import type { ListenAddress } from '../values.js';
import { watchThisHost } from '../wiring.js';

interface AgentFlags extends LogFlags, TargetFlags, HostFlags, PluginFlags {
  readonly health?: ListenAddress;
}

export async function agent(flags: AgentFlags, terminal: Terminal): Promise<void> {
  const logger = runningLogger(flags, terminal);
  const plugins = await loadPluginSet(flags, logger);
  const health = flags.health && (await new Health().listen(flags.health));
  try {
    await publishUntilStopped(flags, terminal, { ...plugins, logger }, (furtherPublishers) => {
      const started = watchThisHost(flags, plugins, { logger, furtherPublishers });
      health?.follow(started);
      return started;
    });
  } finally {
    health?.close();
  }
}
