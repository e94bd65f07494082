import { HttpClient } from '../../client/http-client.js';
import { type FlowWords, parseFlow } from '../../graph/acls/verdict.js';
import type { Path, PathHop, PathVerdict, Way } from '../../graph/paths/model.js';
import { parseSize } from '../../graph/paths/packet.js';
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
  options: Pick<PathOptions, 'namespace' | 'flow' | 'size'>,
): Promise<Path> {
  const { tracePath } = await import('../../graph/paths/path.js');
  const [findings, { kinds }] = [saved.diagnosis().findings(), saved.plugins];
  return tracePath(from, to, saved.graph, { findings, kinds, ...options });
}

function noteOf({ Note, Drops = [] }: PathHop): string {
  const counted = Drops.map((drop) =>
    Note?.includes(drop.Counter) === true ? `${drop.PerSecond} a second` : `counts drops, ${dropText(drop)}`,
  );
  return [...(Note === undefined ? [] : [Note]), ...counted].join('; ');
}

/** A tunnel's outer packet is shown only where it does not pass. */
function outerHopsOf({ Underlay = [] }: PathHop): PathHop[] {
  if (Underlay.length < 2 || Underlay.every(({ Verdict }) => Verdict === 'PASS')) return [];
  return Underlay.map((hop) => ({ ...hop, Via: `  outer ${hop.Via ?? ''}` }));
}

function summaryOf({ Forward, Back, Verdict, Mtu, Narrowest = '', Assumes = [], Notes }: Path): string[] {
  const remedies = new Set(
    [...Forward.Hops, ...Back.Hops].flatMap(({ Finding, Remedy }) =>
      Remedy === undefined ? [] : `Remedy for ${Finding ?? ''}: ${Remedy}`,
    ),
  );
  const extent = Verdict === 'PASS' ? '' : ', as far as the packet gets,';
  return [
    ...[...remedies].map((remedy) => remedy.split('\n')),
    ...(Mtu === undefined ? [] : [[`The path MTU${extent} is ${Mtu}, set by ${Narrowest}.`]]),
    ...(Assumes.length === 0 || Verdict === 'DROP'
      ? []
      : [['This assumes that:', ...Assumes.map((each) => `  ${each}`)]]),
    ...Notes.map((note) => [`${note}.`]),
  ].flatMap((paragraph) => ['', ...paragraph]);
}

function printWay(terminal: Terminal, heading: string, { Verdict, Hops }: Way): void {
  const shown = Hops.flatMap((hop) => [hop, ...outerHopsOf(hop)]);
  const rows = shown.map((hop) => [`  ${hop.Verdict}`, hop.Via ?? '', printable(hop.Name), noteOf(hop)]);
  const verdicts = [Verdict, ...shown.map((hop) => hop.Verdict)];
  printLines(
    terminal,
    [`${heading}: ${Verdict}`, ...aligned(rows)],
    (index) => COLOURS[verdicts[index] ?? 'PASS'],
  );
}

export async function path(
  [from = '', to = '']: readonly string[],
  flags: ReadingFlags &
    FlowWords & { readonly namespace?: string; readonly size?: string; readonly failOn?: string },
  terminal: Terminal,
): Promise<void> {
  const flow = parseFlow(flags);
  if (typeof flow === 'string') throw new UsageError(`check --proto, --port and --source-port: ${flow}`);
  const size = parseSize(flags.size);
  if (typeof size === 'string') throw new UsageError(`check --size: ${size}`);
  const found = await (flags.file === undefined
    ? new HttpClient(endpointFrom(flags, terminal)).path(from, to, flags)
    : savedPath(
        await (await import('../runtime/saved-graph.js')).openSaved(flags.file, flags, terminal),
        from,
        to,
        { namespace: flags.namespace, flow, size },
      ));
  if (flags.json === true) {
    printJson(terminal, found);
  } else {
    printWay(terminal, `${from} -> ${to}`, found.Forward);
    printLines(terminal, ['']);
    printWay(terminal, `${to} -> ${from}`, found.Back);
    printLines(terminal, summaryOf(found));
  }
  if (found.Verdict === 'DROP' || (found.Verdict === 'UNKNOWN' && flags.failOn !== 'drop'))
    throw new Failure();
}
