import { HttpClient } from '../../client/http-client.js';
import { MERMAID_WARNING } from '../../graph/exports/mermaid.js';
import type { ExportFormat, ExportLevel } from '../../graph/exports/names.js';
import { lastChangeIn } from '../../graph/model/elements.js';
import type { QueryFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { type Terminal, warningLogger } from '../util/terminal.js';

interface ExportFlags extends QueryFlags {
  readonly format: ExportFormat;
  readonly level: ExportLevel;
}

async function* fromFile(
  file: string,
  query: string,
  { format, level, param: params }: ExportFlags,
): AsyncIterable<string> {
  const [{ askFile, viewOn }, { viewSpecFor, WRITERS }] = await Promise.all([
    import('../runtime/saved-graph.js'),
    import('../../server/routes/export-writers.js'),
  ]);
  yield* await askFile(file, query, (graph, collections) =>
    WRITERS[format].write({
      view: viewOn(graph, query, viewSpecFor(format, level), { params, collections }),
      query,
      level,
      at: lastChangeIn({ Nodes: [...graph.nodes()], Edges: [] }),
      collections,
    }),
  );
}

export async function exportGraph(query: string, flags: ExportFlags, terminal: Terminal): Promise<void> {
  const { file, format, level, param: params } = flags;
  const pieces =
    file === undefined
      ? [await new HttpClient(endpointFrom(flags, terminal)).export(format, { query, level, params })]
      : fromFile(file, query, flags);
  for await (const piece of pieces) {
    if (piece.startsWith(MERMAID_WARNING)) warningLogger(terminal).warn(MERMAID_WARNING.replace('%% ', ''));
    terminal.out(piece);
  }
}
