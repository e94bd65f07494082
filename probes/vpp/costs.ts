import type { VppClient } from './api/client.js';
import { releaseOf } from '../../graph/util/release.js';

/** Describes the costs of querying one VPP, apart from worker stops. */
export interface VppCosts {
  /** True if each `show` command leaks a little of this VPP's heap, so that none may be repeated while VPP is idle. */
  readonly commandsLeak: boolean;
  /** True if this VPP is known to have no worker threads to stop. The seed checks this only if commands leak. */
  readonly hasNoWorkers: boolean;
  /** True if each IPv6 table is known to have a hash of its own. Otherwise a walk of one table walks them all. */
  readonly hashesIpv6ByTable?: boolean;
}

/** Before this release, `cli_inband` never frees its copy of the command. */
const FIRST_TO_FREE_COMMANDS = '21.06';
/** In 22.02 all IPv6 tables share one hash. The releases in between have not been checked. */
const FIRST_KNOWN_TO_HASH_BY_TABLE = '26.06';

export async function readCosts(client: VppClient, version: string): Promise<VppCosts> {
  const commandsLeak = (releaseOf(version) ?? '') < FIRST_TO_FREE_COMMANDS;
  const hasNoWorkers =
    commandsLeak && client.can('show_threads') && (await client.call('show_threads')).number('count') === 1;
  const hashesIpv6ByTable = (releaseOf(version) ?? '') >= FIRST_KNOWN_TO_HASH_BY_TABLE;
  return { commandsLeak, hasNoWorkers, hashesIpv6ByTable };
}
