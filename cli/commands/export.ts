import { HttpClient } from '../../client/http-client.js';
import { ServerError } from '../../client/transport/endpoint.js';
import { MERMAID_WARNING } from '../../graph/exports/mermaid.js';
import { EXPORT_FORMATS, type ExportLevel } from '../../graph/exports/names.js';
import { lastChangeIn } from '../../graph/model/elements.js';
import type { QueryFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { type Terminal, warningLogger } from '../util/terminal.js';
import { UsageError } from '../util/usage-error.js';

interface ExportFlags extends QueryFlags {
  readonly format: string;
  readonly level: ExportLevel;
}

function unknownFormat(format: string, choices: string): UsageError {
  return new UsageError(`there is no format ${JSON.stringify(format)}; there are ${choices}`);
}

async function fromServer(query: string, flags: ExportFlags, terminal: Terminal): Promise<string> {
  const { format, level, param: params } = flags;
  try {
    return await new HttpClient(endpointFrom(flags, terminal)).export(format, { query, level, params });
  } catch (error) {
    const isUnknown =
      error instanceof ServerError && error.status === 404 && !EXPORT_FORMATS.some((each) => each === format);
    throw isUnknown
      ? unknownFormat(format, `${EXPORT_FORMATS.join(', ')}, and those of the server's plugins`)
      : error;
  }
}

async function* fromFile(
  file: string,
  query: string,
  flags: ExportFlags,
  terminal: Terminal,
): AsyncIterable<string> {
  const { format, level, param: params } = flags;
  const [{ askFile, viewOn }, { viewSpecFor, writersWith }] = await Promise.all([
    import('../runtime/saved-graph.js'),
    import('../../server/routes/export-writers.js'),
  ]);
  yield* await askFile(file, query, flags, terminal, (graph, context) => {
    const writers = writersWith(context.formats);
    const writer = writers.get(format);
    if (!writer) throw unknownFormat(format, [...writers.keys()].join(', '));
    return writer.write({
      view: viewOn(graph, query, viewSpecFor(format, level), { params, ...context }),
      query,
      level,
      at: lastChangeIn({ Nodes: [...graph.nodes()], Edges: [] }),
      collections: context.collections,
    });
  });
}

export async function exportGraph(query: string, flags: ExportFlags, terminal: Terminal): Promise<void> {
  const { file } = flags;
  const pieces =
    file === undefined ? [await fromServer(query, flags, terminal)] : fromFile(file, query, flags, terminal);
  for await (const piece of pieces) {
    if (piece.startsWith(MERMAID_WARNING)) warningLogger(terminal).warn(MERMAID_WARNING.replace('%% ', ''));
    terminal.out(piece);
  }
}
