import { HttpClient } from '../../client/http-client.js';
import { counted } from '../../graph/util/printable.js';
import type { ServerUrlFlags } from '../options/flags.js';
import { printJson, printLines, type Terminal } from '../util/terminal.js';
import { endpointFrom } from '../options/values.js';

interface ForgetFlags extends ServerUrlFlags {
  readonly json?: boolean;
}

export async function forget(host: string, flags: ForgetFlags, terminal: Terminal): Promise<void> {
  const forgotten = await new HttpClient(endpointFrom(flags, terminal)).forget(host);
  if (flags.json === true) printJson(terminal, forgotten);
  else
    printLines(terminal, [
      `Forgot ${forgotten.Name}, which ended ${counted(forgotten.EndedFindings, 'finding')}.`,
    ]);
}
