import { HttpClient } from '../../client/http-client.js';
import { type FlowWords, parseFlow } from '../../graph/acls/verdict.js';
import type { Path, PathHop, PathVerdict, Way } from '../../graph/paths/model.js';
import type { PathOptions } from '../../graph/paths/path.js';
import { printable } from '../../graph/util/printable.js';
import type { ReadingFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { dropText } from '../render/drops.js';
import { aligned } from '../render/labels.js';
import type { SavedGraph } from '../runtime/saved-graph.js';
import { Failure } from '../util/failure.js';
import { type Colour, printJson, printLines, type Terminal } from '../util/terminal.js';
import { UsageError } from '../util/usage-error.js';

const COLOURS: Readonly<Record<PathVerdict, Colour | undefined>> = {
  PASS: undefined,
  UNKNOWN: 'yellow',
  DROP: 'red',
};

async function savedPath(
  saved: SavedGraph,
  from: string,
  to: string,
  options: Pick<PathOptions, 'namespace' | 'flow'>,
): Promise<Path> {
  const { tracePath } = await import('../../graph/paths/path.js');
  const [findings, { kinds }] = [saved.diagnosis().findings(), saved.plugins];
  return tracePath(from, to, saved.graph, { findings, kinds, ...options });
}

function noteOf({ Note, Drops = [] }: PathHop): string {
  const counted = Drops.map((drop) => `counts drops, ${dropText(drop)}`);
  return [...(Note === undefined ? [] : [Note]), ...counted].join('; ');
}

function printWay(terminal: Terminal, heading: string, { Verdict, Hops }: Way): void {
  const rows = Hops.map((hop) => [`  ${hop.Verdict}`, hop.Via ?? '', printable(hop.Name), noteOf(hop)]);
  const verdicts = [Verdict, ...Hops.map((hop) => hop.Verdict)];
  printLines(
    terminal,
    [`${heading}: ${Verdict}`, ...aligned(rows)],
    (index) => COLOURS[verdicts[index] ?? 'PASS'],
  );
}

export async function path(
  [from = '', to = '']: readonly string[],
  flags: ReadingFlags & FlowWords & { readonly namespace?: string },
  terminal: Terminal,
): Promise<void> {
  const flow = parseFlow(flags);
  if (typeof flow === 'string') throw new UsageError(`check --proto, --port and --source-port: ${flow}`);
  const found = await (flags.file === undefined
    ? new HttpClient(endpointFrom(flags, terminal)).path(from, to, flags)
    : savedPath(
        await (await import('../runtime/saved-graph.js')).openSaved(flags.file, flags, terminal),
        from,
        to,
        { namespace: flags.namespace, flow },
      ));
  if (flags.json === true) {
    printJson(terminal, found);
  } else {
    printWay(terminal, `${from} -> ${to}`, found.Forward);
    printLines(terminal, ['']);
    printWay(terminal, `${to} -> ${from}`, found.Back);
    printLines(
      terminal,
      found.Notes.flatMap((note) => ['', `${note}.`]),
    );
  }
  if (found.Verdict !== 'PASS') throw new Failure();
}
