import type { GraphNode, GraphSnapshot } from '../model/elements.js';
import { printable } from '../util/printable.js';
import { viewFieldsOf } from '../view/model.js';
import { HEALTH_COLOURS, labelOf, Nesting } from './nesting.js';

function id(text: string): string {
  return `"${printable(text.replace(/["\\]/g, '\\$&'))}"`;
}

/** Graphviz reads escapes and HTML entities in a label. */
function attributes(element: GraphNode): string {
  const [label, { Health }] = [printable(labelOf(element)).replaceAll('&', '&amp;'), viewFieldsOf(element)];
  return `label=${id(label)}${Health === 'ok' ? '' : ` color="${HEALTH_COLOURS[Health]}" style=dashed`}`;
}

export function* dot(view: GraphSnapshot): Iterable<string> {
  const nesting = new Nesting(view);
  yield 'digraph vppscope {\n  rankdir=LR\n  node [shape=box]\n';
  yield* nesting.lines({
    node: (node) => `${id(node.ID)} [${attributes(node)}]`,
    // A cluster would otherwise inherit its parent's style.
    open: (node) => `subgraph ${id(`cluster ${node.ID}`)} { color=black style=solid ${attributes(node)}`,
    close: '}',
  });
  for (const edge of nesting.edges)
    yield `  ${id(edge.Parent)} -> ${id(edge.Child)} [${attributes(edge)}${edge.Metadata.RelationType === 'layer2' ? ' dir=none' : ''}]\n`;
  yield '}\n';
}
