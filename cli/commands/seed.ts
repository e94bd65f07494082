import { hostname } from 'node:os';
import { Agent } from '../../probes/agent.js';
import { sidecarName, sidecarProbes } from '../../probes/vpp/sidecar.js';
import type { IdentityFlags, PluginFlags, ServerUrlFlags } from '../flags.js';
import { loadPluginSet, withStandIns } from '../plugin-set.js';
import { type Terminal, timedLogger, untilStopped } from '../terminal.js';
import { serverFrom, tokenFrom } from '../values.js';
import { VERSION } from '../version.js';

interface SeedFlags extends ServerUrlFlags, IdentityFlags, PluginFlags {
  readonly socket: string;
  readonly name?: string;
}

export async function seed(flags: SeedFlags, terminal: Terminal): Promise<void> {
  const logger = timedLogger(terminal);
  const endpoint = { server: serverFrom(flags.server, terminal), token: tokenFrom(terminal) };
  const sidecar = { socketPath: flags.socket, name: flags.name ?? hostname(), version: VERSION };
  const { probes, collectors } = withStandIns(await loadPluginSet(flags, logger), sidecarProbes(sidecar));
  const identity = { kind: 'seed', site: flags.site, host: flags.host, name: sidecarName(sidecar) };
  const running = new Agent({ identity, probes, collectors, logger });
  running.publishTo(endpoint);
  await untilStopped(terminal);
  running.close();
}
