import { dot } from '../../graph/exports/dot.js';
import { graphml } from '../../graph/exports/graphml.js';
import { cytoscapeJson, grafanaJson, graphologyJson, toBeSaved } from '../../graph/exports/json-formats.js';
import { mermaid } from '../../graph/exports/mermaid.js';
import type { ExportFormat, ExportLevel } from '../../graph/exports/names.js';
import type { GraphSnapshot } from '../../graph/model/elements.js';
import type { Exported, ExportWriter } from '../../graph/plugin/index.js';
import type { ViewSpec } from '../../graph/view/model.js';
import { joinedPieces, jsonPieces } from '../../graph/wire/json-pieces.js';
import { standalonePage } from '../page/standalone.js';

type Writer = Omit<ExportWriter, 'name'>;

/** Says in words how the export was narrowed. Returns undefined for the whole graph. */
function excerptOf({ query, level }: Exported): string | undefined {
  const limits = [
    ...(['', 'G'].includes(query.trim()) ? [] : [query.trim()]),
    ...(level === 'interface' ? [] : [`level ${level}`]),
  ];
  return limits.join(', at ') || undefined;
}

/** Only a page draws the links that are missing: any other reader would take them for links. */
export function viewSpecFor(format: string, level: ExportLevel): ViewSpec & { readonly level: ExportLevel } {
  return { level, missing: format === 'html' && level !== 'interface' };
}

function json(make: (view: GraphSnapshot, exported: Exported) => object): Writer {
  return {
    contentType: 'application/json',
    *write(exported) {
      yield* jsonPieces(make(exported.view, exported));
      yield '\n';
    },
  };
}

function text(type: string, lines: (view: GraphSnapshot) => Iterable<string>): Writer {
  return { contentType: `${type}; charset=utf-8`, write: ({ view }) => joinedPieces(lines(view)) };
}

const WRITERS: Readonly<Record<ExportFormat, Writer>> = {
  skydive: json((view, exported) => [toBeSaved(view, excerptOf(exported) !== undefined)]),
  graphology: json(graphologyJson),
  cytoscape: json(cytoscapeJson),
  grafana: json(grafanaJson),
  dot: text('text/vnd.graphviz', dot),
  mermaid: text('text/vnd.mermaid', mermaid),
  graphml: text('application/graphml+xml', graphml),
  html: {
    contentType: 'text/html; charset=utf-8',
    write: (exported) =>
      standalonePage(exported.view, exported.collections, { At: exported.at, Excerpt: excerptOf(exported) }),
  },
};

/** A plugin may keep elements, compare them by identity, or read after a wait. So it gets plain arrays. */
function withPlainData(format: ExportWriter): Writer {
  return {
    contentType: format.contentType,
    write({ view, collections, ...rest }) {
      const [chains, findings] = [collections.chains(), collections.findings()];
      return format.write({
        ...rest,
        view: { Nodes: [...view.Nodes], Edges: [...view.Edges] },
        collections: { chains: () => chains, findings: () => findings },
      });
    },
  };
}

/** The built-in formats and those of plugins, by name. */
export function writersWith(formats: readonly ExportWriter[] = []): ReadonlyMap<string, Writer> {
  return new Map([
    ...Object.entries(WRITERS),
    ...formats.map((format) => [format.name, withPlainData(format)] as const),
  ]);
}
