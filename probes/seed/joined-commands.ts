import { SEPARATING_COMMAND } from '../vpp/api/allow-list.js';
import type { VppClient } from '../vpp/api/client.js';

const SEPARATOR = /^vpp v\S+ built by .*\n/m;

/**
 * Runs several commands in one message, which is one worker stop where VPP stops for the message and not for each
 * command. Returns the output of each, or undefined if VPP refused one or the outputs cannot be told apart.
 */
export async function showJoined(
  client: VppClient,
  commands: readonly string[],
): Promise<Map<string, string> | undefined> {
  const outputs = (await client.show(commands.join(`\n${SEPARATING_COMMAND}\n`)))?.split(SEPARATOR);
  if (outputs?.length !== commands.length) return undefined;
  return new Map(commands.map((command, position) => [command, outputs[position] ?? '']));
}
