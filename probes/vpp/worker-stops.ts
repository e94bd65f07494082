import { releaseOf } from '../../graph/util/release.js';

/**
 * At most this many worker-stopping messages go out in an idle poll, on average. Polls are over 3.2 s apart, so a minute
 * holds at most 19 polls and 57 such messages.
 */
export const STOPS_PER_POLL = 3;

/** Before this release VPP stops its workers for every `cli_inband`, and once however many commands that holds. */
const FIRST_TO_STOP_FOR_EACH_COMMAND = '26.06';

/** True if several commands in one message cost one stop. */
export function commandsShareAStop(version: string): boolean {
  return (releaseOf(version) ?? FIRST_TO_STOP_FOR_EACH_COMMAND) < FIRST_TO_STOP_FOR_EACH_COMMAND;
}

/**
 * True if VPP holds its workers at the barrier while it handles the request or command. From 21.10, two dumps that should be
 * thread-safe were marked under the wrong message ID, and stopped the workers until that was fixed.
 */
export function stopsWorkers(request: string, version: string): boolean {
  const release = releaseOf(version);
  const isBetween = (first: string, last: string): boolean =>
    release === undefined || (release >= first && release <= last);
  switch (request) {
    case 'control_ping':
      return false;
    case 'sw_interface_dump':
      return isBetween('21.10', '22.02');
    case 'bridge_domain_dump':
      return isBetween('21.10', '23.06');
    case 'sw_interface_lacp_dump':
      return (release ?? '') < '21.06';
    case 'show interface address':
    case 'show l3xc':
      return (release ?? '') < FIRST_TO_STOP_FOR_EACH_COMMAND;
    default:
      return true;
  }
}
