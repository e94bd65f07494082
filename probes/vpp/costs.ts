import type { VppClient } from './api/client.js';
import { releaseOf } from './worker-stops.js';

/** What it costs one VPP to be asked, beyond its budget of worker stops. */
export interface VppCosts {
  /** Each `show` command leaks a little of this VPP's heap, so none may be repeated while it is idle. */
  readonly commandsLeak: boolean;
  /** It is known to have no worker thread that a message could stop. This is found out only where commands leak. */
  readonly hasNoWorkers: boolean;
}

/** Before this release, `cli_inband` never frees its copy of the command. */
const FIRST_TO_FREE_COMMANDS = '21.06';

export async function readCosts(client: VppClient, version: string): Promise<VppCosts> {
  const commandsLeak = (releaseOf(version) ?? '') < FIRST_TO_FREE_COMMANDS;
  const hasNoWorkers =
    commandsLeak && client.can('show_threads') && (await client.call('show_threads')).number('count') === 1;
  return { commandsLeak, hasNoWorkers };
}
