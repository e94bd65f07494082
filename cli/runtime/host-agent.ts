import { Agent, type AgentOptions, containerProbe, hostProbe, ProcScanner } from '../../probes/index.js';
import type { HostFlags } from '../options/flags.js';
import type { PluginSet } from '../plugins/plugin-set.js';
import { UsageError } from '../util/usage-error.js';
import { VERSION } from '../util/version.js';

export function watchThisHost(
  { site, host, address, containerSocket }: HostFlags,
  { probes, collectors, countersMs }: PluginSet,
  options: Pick<AgentOptions, 'logger' | 'patienceMs' | 'countersMs' | 'furtherPublishers'>,
): Agent {
  if (process.platform !== 'linux')
    throw new UsageError('watching a host needs Linux; try `vppscope demo`, or `vppscope seed`');
  return new Agent({
    identity: { kind: 'agent', site, host, name: '' },
    probes: [
      hostProbe({ version: VERSION, addresses: address }),
      ...probes,
      ...(containerSocket.length > 0 ? [containerProbe(containerSocket)] : []),
    ],
    collectors,
    countersMs,
    ...options,
    openScanner: (hostId, conditions) => new ProcScanner(hostId, conditions),
  });
}
