import { type Json, leavesOf, textOf } from '../util/json.js';
import { type GraphSnapshot, nameOf } from '../model/elements.js';

const LABEL_KEYS = ['Type', 'IfIndex', 'State', 'TID', 'IPV4', 'IPV6'];
const ID_CHARACTERS = 8;

function quoted(...lines: readonly string[]): string {
  const escaped = lines.map((line) => line.replace(/["\\]/g, '\\$&').replace(/\p{Cc}/gu, ' '));
  return `"${escaped.join('\\n')}"`;
}

function shown(value: Json | undefined): string {
  return leavesOf(value)
    .map((leaf) => textOf(leaf) ?? JSON.stringify(leaf))
    .join(', ');
}

/** Writes Graphviz text as Skydive does, a line at a time. Nodes whose names would collide get a number. */
export function* skydiveDot({ Nodes, Edges }: GraphSnapshot): Iterable<string> {
  const [names, taken] = [new Map<string, string>(), new Set<string>()];
  yield 'digraph g {\n';
  for (const node of Nodes) {
    const short = `${nameOf(node)}-${node.ID.slice(0, ID_CHARACTERS)}`;
    let name = quoted(short);
    for (let number = taken.size; taken.has(name); number++) name = quoted(`${short}-${number}`);
    names.set(node.ID, name);
    taken.add(name);
    const details = LABEL_KEYS.map((key) => [key, shown(node.Metadata[key])]).filter(
      ([, value]) => value !== '',
    );
    yield `${name} [label=${quoted(nameOf(node), ...details.map((pair) => pair.join(' = ')))}]\n`;
  }
  for (const {
    Parent,
    Child,
    Metadata: { RelationType },
  } of Edges) {
    const direction = RelationType === 'layer2' ? 'both' : 'forward';
    yield `${names.get(Parent) ?? ''} -> ${names.get(Child) ?? ''} [label=${quoted(shown(RelationType))} dir=${direction}]\n`;
  }
  yield '}\n';
}
