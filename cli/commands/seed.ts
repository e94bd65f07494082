import { hostname } from 'node:os';
import { Agent } from '../../probes/agent/agent.js';
import { sidecarName, sidecarProbes, vppEnds } from '../../probes/seed/sidecar.js';
import type { IdentityFlags, PluginFlags, TargetFlags } from '../options/flags.js';
import type { LogFlags } from '../options/operating-flags.js';
import { loadPluginSet, withStandIns } from '../plugins/plugin-set.js';
import { runningLogger } from '../runtime/log.js';
import { publishUntilStopped } from '../runtime/publishing.js';
import type { Terminal } from '../util/terminal.js';
import { VERSION } from '../util/version.js';

interface SeedFlags extends LogFlags, TargetFlags, IdentityFlags, PluginFlags {
  readonly socket: string;
  readonly name?: string;
  readonly podUid?: string;
  readonly isHostGiven: boolean;
}

/**
 * The seed waits this long for VPP to exit, because a pod's containers are signalled together and exit in any order.
 */
const VPP_STOP_MS = 2000;

export async function seed(flags: SeedFlags, terminal: Terminal): Promise<void> {
  const logger = runningLogger(flags, terminal);
  const plugins = await loadPluginSet(flags, logger);
  // Manifests conventionally expose Kubernetes' downward API under these names.
  const [podName, podUid, nodeName] = ['POD_NAME', 'POD_UID', 'NODE_NAME'].map(
    (name) => terminal.env[name]?.trim() || undefined,
  );
  const host = flags.isHostGiven ? flags.host : (nodeName ?? flags.host);
  const sidecar = {
    socketPath: flags.socket,
    name: flags.name ?? podName ?? hostname(),
    podUid: flags.podUid ?? podUid,
    version: VERSION,
  };
  const { probes, collectors } = withStandIns(plugins, sidecarProbes(sidecar));
  const identity = { kind: 'seed', site: flags.site, host, name: sidecarName(sidecar) };
  const shouldWithdraw = async (): Promise<boolean> =>
    sidecar.podUid !== undefined || (await vppEnds(flags.socket, VPP_STOP_MS));
  await publishUntilStopped(
    flags,
    terminal,
    { ...plugins, logger, shouldWithdraw },
    (furtherPublishers) => new Agent({ identity, probes, collectors, logger, furtherPublishers }),
  );
}
