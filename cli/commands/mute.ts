import { HttpClient } from '../../client/http-client.js';
import type { Mute } from '../../graph/model/collections.js';
import type { JsonObject } from '../../graph/util/json.js';
import { printable } from '../../graph/util/printable.js';
import type { ServerUrlFlags } from '../options/flags.js';
import { aligned } from '../render/labels.js';
import { printJson, printLines, type Terminal } from '../util/terminal.js';
import { UsageError } from '../util/usage-error.js';
import { endpointFrom } from '../options/values.js';

interface MuteFlags extends ServerUrlFlags {
  readonly for: number;
  readonly reason?: string;
  readonly lift?: boolean;
  readonly param: JsonObject;
  readonly json?: boolean;
}

function isQuery(target: string): boolean {
  return /^\s*g\s*\./i.test(target);
}

function linesOf(mutes: readonly Mute[]): string[] {
  const rowOf = ({ ID, Until, Code, Query, Reason }: Mute): string[] =>
    [
      ID,
      `until ${new Date(Until).toISOString().replace(/\.\d+/, '')}`,
      Code ?? '',
      Reason ?? '',
      Query ?? '',
    ].map(printable);
  return aligned(mutes.map(rowOf));
}

async function lift(client: HttpClient, targets: readonly string[]): Promise<Mute[]> {
  const lifted = (await client.mutes()).filter(({ ID, Code, Query }) =>
    targets.every((target) => [ID, Code, Query].includes(target)),
  );
  if (lifted.length === 0)
    throw new UsageError(`no mute has ${targets.join(' and ')}; \`vppscope mute\` lists them`);
  for (const { ID } of lifted) await client.unmute(ID);
  return lifted;
}

async function add(client: HttpClient, targets: readonly string[], flags: MuteFlags): Promise<Mute> {
  const [[query, otherQuery], [code, otherCode]] = [
    targets.filter(isQuery),
    targets.filter((target) => !isQuery(target)),
  ];
  if (otherQuery !== undefined || otherCode !== undefined)
    throw new UsageError('a mute takes one code, one query, or one of each');
  const params = query === undefined ? undefined : flags.param;
  return client.mute({ code, query, params, seconds: flags.for / 1000, reason: flags.reason });
}

export async function mute(targets: readonly string[], flags: MuteFlags, terminal: Terminal): Promise<void> {
  const client = new HttpClient(endpointFrom(flags, terminal));
  if (flags.lift === true && targets.length === 0)
    throw new UsageError('--lift needs the ID, code or query of a mute');
  const [verb, answer] =
    targets.length === 0
      ? ['', await client.mutes()]
      : flags.lift === true
        ? ['lifted ', await lift(client, targets)]
        : ['', await add(client, targets, flags)];
  const lines = linesOf([answer].flat()).map((line) => verb + line);
  if (flags.json === true) printJson(terminal, answer);
  else printLines(terminal, lines.length > 0 ? lines : ['Nothing is muted.']);
}
