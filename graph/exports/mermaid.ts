import type { GraphNode, GraphSnapshot } from '../model/elements.js';
import { printable } from '../util/printable.js';
import { viewFieldsOf } from '../view/model.js';
import { labelOf, Nesting } from './nesting.js';

/** Mermaid refuses a larger diagram, unless it is configured otherwise. */
const LIMITS = { edges: 500, characters: 50_000 };

export const MERMAID_WARNING =
  '%% Mermaid draws at most 500 edges and 50,000 characters by default; export a higher level, or a query';

/** A label is read as Markdown, HTML and more, so punctuation stays as it is only inside a word. */
function label(element: GraphNode): string {
  const punctuation = /[!-,:-@[-^`{-~]|(?<![a-z0-9])[-./_]|[-./_](?![a-z0-9])|(?<=www)\./gi;
  return `"${printable(labelOf(element)).replace(punctuation, (character) => `#${character.charCodeAt(0)};`) || '#32;'}"`;
}

export function mermaid(view: GraphSnapshot): Iterable<string> {
  const [nesting, numbers] = [new Nesting(view), new Map(view.Nodes.map(({ ID }, index) => [ID, index]))];
  const name = (id: string): string => `n${numbers.get(id) ?? ''}`;
  const lines = [
    'flowchart LR\n',
    ...nesting.lines({
      node: (node) => `${name(node.ID)}[${label(node)}]`,
      open: (node) => `subgraph box_${name(node.ID)}[${label(node)}]`,
      close: 'end',
    }),
    ...nesting.edges.map((edge) => {
      const [isHealthy, isDirected] = [
        viewFieldsOf(edge).Health === 'ok',
        edge.Metadata.RelationType !== 'layer2',
      ];
      const stroke = isHealthy ? (isDirected ? '-->' : '---') : isDirected ? '-.->' : '-.-';
      return `  ${name(edge.Parent)} ${stroke}|${label(edge)}| ${name(edge.Child)}\n`;
    }),
  ];
  const isTooLarge =
    nesting.edges.length > LIMITS.edges ||
    lines.reduce((sum, { length }) => sum + length, 0) > LIMITS.characters;
  return isTooLarge ? [`${MERMAID_WARNING}\n`, ...lines] : lines;
}
