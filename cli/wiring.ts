import type { Logger } from '../graph/logger.js';
import { Agent, hostProbe, Machine } from '../probes/index.js';
import { type RunningServer, startServer } from '../server/index.js';
import type { HostFlags, ListenFlags } from './flags.js';
import type { PluginSet } from './plugin-set.js';
import type { Terminal } from './terminal.js';
import { UsageError } from './usage-error.js';
import { DEFAULT_LISTEN, tokenFrom } from './values.js';
import { VERSION } from './version.js';

export async function serve(
  flags: ListenFlags,
  { matchers }: PluginSet,
  terminal: Terminal,
  logger: Logger,
): Promise<RunningServer> {
  const [address, token] = [flags.listen ?? DEFAULT_LISTEN, tokenFrom(terminal)];
  const options = {
    ...address,
    token,
    matchers,
    logger,
    allowUnauthenticated: !flags.auth,
    staleExpiryMs: flags.staleExpiry,
  };
  const server = await startServer(options);
  const everywhere = ['0.0.0.0', '::'].includes(address.host) ? ' and on every other address' : '';
  logger.info(
    `listening on ${server.url}${everywhere}, ${token === undefined ? 'with no token' : 'with a token'}`,
  );
  return server;
}

export function watchThisHost(
  { site, host, address }: HostFlags,
  { probes, collectors }: PluginSet,
  logger: Logger,
  patienceMs?: number,
): Agent {
  if (process.platform !== 'linux')
    throw new UsageError('watching a host needs Linux; try `vppscope demo`, or `vppscope seed`');
  return new Agent({
    identity: { kind: 'agent', site, host, name: '' },
    probes: [hostProbe({ version: VERSION, addresses: address }), ...probes],
    collectors,
    logger,
    patienceMs,
    openMachine: (hostId, notices) => new Machine(hostId, notices),
  });
}
