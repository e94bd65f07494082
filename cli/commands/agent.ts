import type { HostFlags, PluginFlags, TargetFlags } from '../options/flags.js';
import { Health } from '../runtime/health.js';
import { runningLogger } from '../runtime/log.js';
import type { LogFlags } from '../options/operating-flags.js';
import { loadPluginSet } from '../plugins/plugin-set.js';
import { publishUntilStopped } from '../runtime/publishing.js';
import type { Terminal } from '../util/terminal.js';
import type { ListenAddress } from '../options/values.js';
import { watchThisHost } from '../runtime/host-agent.js';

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
