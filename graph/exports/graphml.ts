import { numberOf } from '../util/json.js';
import type { GraphNode, GraphSnapshot } from '../model/elements.js';
import { printable } from '../util/printable.js';
import { viewFieldsOf } from '../view/model.js';
import { listed } from './json-formats.js';
import { flatId, typeOf } from './nesting.js';

type Key = readonly [
  name: string,
  type: 'string' | 'long',
  read: (element: GraphNode) => string | number | undefined,
];

const wholeNumber =
  (key: string) =>
  (node: GraphNode): number | undefined =>
    Number.isSafeInteger(node.Metadata[key]) ? numberOf(node.Metadata[key]) : undefined;

const KEYS: Readonly<Record<'node' | 'edge', readonly Key[]>> = {
  node: [
    ['label', 'string', (node) => viewFieldsOf(node).Title],
    ['type', 'string', typeOf],
    ['health', 'string', (node) => viewFieldsOf(node).Health],
    ['host', 'string', ({ Host }) => Host],
    ['state', 'string', ({ Metadata }) => listed(Metadata.State)],
    ['addresses', 'string', ({ Metadata }) => listed(Metadata.IPV4, Metadata.IPV6)],
    ['mac', 'string', ({ Metadata }) => listed(Metadata.MAC)],
    ['tag', 'string', ({ Metadata }) => listed(Metadata.Tag)],
    ['mtu', 'long', wholeNumber('MTU')],
    ['ifindex', 'long', wholeNumber('IfIndex')],
  ],
  edge: [
    ['label', 'string', typeOf],
    ['relation', 'string', ({ Metadata }) => listed(Metadata.RelationType)],
    ['health', 'string', (edge) => viewFieldsOf(edge).Health],
    ['evidence', 'string', ({ Metadata }) => listed(Metadata.MatchedBy)],
  ],
};

/** XML cannot hold most control characters, not even as references. */
function text(value: string): string {
  return printable(value)
    .replace(/[\ufffe\uffff]/g, '\ufffd')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

const id = (value: string): string => text(value.replaceAll('\\', '\\\\'));

function data(kind: keyof typeof KEYS, element: GraphNode): string {
  return KEYS[kind]
    .map(([name, , read]) => [name, String(read(element) ?? '')] as const)
    .flatMap(([name, value]) => (value === '' ? [] : `<data key="${kind}_${name}">${text(value)}</data>`))
    .join('');
}

/** The graph is flat, with ownership as edges, since Gephi cannot read nested graphs. */
export function* graphml({ Nodes, Edges }: GraphSnapshot): Iterable<string> {
  yield '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n';
  for (const [kind, keys] of Object.entries(KEYS))
    for (const [name, type] of keys)
      yield `  <key id="${kind}_${name}" for="${kind}" attr.name="${name}" attr.type="${type}"/>\n`;
  yield '  <graph edgedefault="directed">\n';
  for (const node of Nodes) yield `    <node id="${id(flatId.node(node.ID))}">${data('node', node)}</node>\n`;
  for (const edge of Edges) {
    const [source, target] = [id(flatId.node(edge.Parent)), id(flatId.node(edge.Child))];
    yield `    <edge id="${id(flatId.edge(edge.ID))}" source="${source}" target="${target}">${data('edge', edge)}</edge>\n`;
  }
  yield '  </graph>\n</graphml>\n';
}
