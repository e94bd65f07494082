import type { WatchEvent } from '../../client/watch.js';
import {
  changedKeys,
  isJsonObject,
  type Json,
  type JsonObject,
  member,
  textOf,
} from '../../graph/util/json.js';
import type { ResultKind } from '../../graph/query/live/result.js';
import { type GraphEdge, type GraphNode, nameOf } from '../../graph/model/elements.js';
import { forwardingChanges, topicsReadOf } from '../../graph/view/forwarding-changes.js';
import { FORWARDING_KEYS, TOPICS } from '../../graph/view/forwarding-text.js';
import { ROUTER_KEYS, routerChanges } from '../../graph/view/router-changes.js';
import type { ElementChange } from '../../graph/wire/subscription.js';
import { counted, printable } from '../../graph/util/printable.js';
import { type Colour, printLines, type Terminal } from '../util/terminal.js';
import { cell, graphLines } from './answer.js';
import { chainLine } from './chains.js';
import { findingLine } from './findings.js';
import { aligned, linkArrow } from './labels.js';

const COLOURS = new Map<string, Colour>([
  ['added', 'green'],
  ['changed', 'yellow'],
  ['left', 'red'],
  ['deleted', 'red'],
  ['gone', 'red'],
]);
const VERB_WIDTH = 7;
/** Bookkeeping that says nothing to a person. */
const UNTOLD_KEYS = ['Evidence', 'StaleSince', ...ROUTER_KEYS];

function differences(before: JsonObject, after: JsonObject, prefix = ''): string[] {
  const shown = (value: Json | undefined): string => (value === undefined ? 'none' : cell(value));
  return changedKeys(before, after).flatMap((key) => {
    const [was, is] = [member(before, key), member(after, key)];
    if (UNTOLD_KEYS.includes(prefix + key) || FORWARDING_KEYS.includes(prefix + key)) return [];
    if (isJsonObject(was) && isJsonObject(is)) return differences(was, is, `${prefix}${key}.`);
    return `${prefix}${key}: ${shown(was)} -> ${shown(is)}`;
  });
}

/** A subscription may lack an interface's VPP, so only a VPP's own state is known to be unread. */
function forwardingDifferences(was: GraphNode, is: GraphNode): string[] {
  if (is.Metadata.Type !== 'vpp')
    return [...forwardingChanges(was, is, () => TOPICS), ...routerChanges(was, is)];
  const [before, after] = [topicsReadOf(was), topicsReadOf(is)];
  const lost = before.filter((topic) => !after.includes(topic));
  return [
    ...(lost.length > 0 ? [`no longer read: ${lost.join(', ')}`] : []),
    ...forwardingChanges(was, is, () => before.filter((topic) => after.includes(topic))),
  ];
}

/** Tells a subscription to a person: the result as tables, and then a line for each change. */
export class ChangeNarrator {
  readonly #terminal: Terminal;
  #kind: ResultKind = 'graph';
  #nodes = new Map<string, GraphNode>();
  #edges = new Map<string, GraphEdge>();
  #hasBegun = false;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  tell(event: WatchEvent): void {
    if (event.Type === 'Resumed') printLines(this.#terminal, ['resumed, with nothing missed']);
    if (event.Type === 'Changes') this.#tellChanges(event.Changes, event.At);
    if (event.Type !== 'Snapshot') return;
    const { Kind, Nodes, Edges, Chains = [], Findings = [] } = event;
    this.#kind = Kind;
    this.#nodes = new Map(Nodes.map((node) => [node.ID, node]));
    this.#edges = new Map(Edges.map((edge) => [edge.ID, edge]));
    const [nodes, edges] = [counted(Nodes.length, 'node'), counted(Edges.length, 'edge')];
    const counts = {
      nodes,
      edges,
      graph: `${nodes} and ${edges}`,
      chains: counted(Chains.length, 'chain'),
      findings: counted(Findings.length, 'finding'),
    };
    printLines(this.#terminal, [
      `${this.#hasBegun ? 'starting over with ' : ''}${counts[Kind]}`,
      ...graphLines(event, Kind !== 'edges'),
      ...Chains.map(chainLine),
      ...Findings.map(findingLine),
      '',
    ]);
    this.#hasBegun = true;
  }

  #tellChanges(changes: readonly ElementChange[], at: number): void {
    const rows = changes.flatMap((change) => this.#rowOf(change));
    const time = new Date(at).toTimeString().slice(0, 8);
    const lines = aligned(
      rows.map(([verb = '', ...rest]) => [time, verb.padEnd(VERB_WIDTH), ...rest.map(printable)]),
    );
    printLines(this.#terminal, lines, (index) => COLOURS.get(rows[index]?.[0] ?? ''));
  }

  /** The verb, the type, the name, the details, and a node's ID, since names repeat. */
  #rowOf(change: ElementChange): string[][] {
    if ('Chain' in change || 'Finding' in change) {
      const verb = change.Type.endsWith('Added')
        ? 'added'
        : change.Type.endsWith('Updated')
          ? 'changed'
          : 'gone';
      return [[verb, 'Chain' in change ? chainLine(change.Chain) : findingLine(change.Finding)]];
    }
    const element = 'Node' in change ? change.Node : change.Edge;
    const before = ('Node' in change ? this.#nodes : this.#edges).get(element.ID);
    const node = this.#nodes.get(element.ID);
    const forwarding = 'Node' in change && node ? forwardingDifferences(node, change.Node) : [];
    const [type, name] = 'Node' in change ? this.#labelOfNode(change.Node) : this.#labelOfEdge(change.Edge);
    const isRemoved = change.Type.endsWith('Removed');
    if (isRemoved) ('Node' in change ? this.#nodes : this.#edges).delete(element.ID);
    else if ('Node' in change) this.#nodes.set(element.ID, change.Node);
    else this.#edges.set(element.ID, change.Edge);
    const details = before
      ? [...differences(before.Metadata, element.Metadata), ...forwarding].join(', ')
      : cell(element.Metadata.State);
    const verb = isRemoved ? (element.DeletedAt === null ? 'left' : 'deleted') : before ? 'changed' : 'added';
    const isUntold = ('Node' in change && this.#kind === 'edges') || (verb === 'changed' && details === '');
    return isUntold ? [] : [[verb, type, name, details, 'Node' in change ? element.ID : '']];
  }

  #labelOfNode(node: GraphNode): [string, string] {
    return [textOf(node.Metadata.Type) ?? 'node', this.#placed(node.ID, node)];
  }

  #labelOfEdge(edge: GraphEdge): [string, string] {
    const relation = textOf(edge.Metadata.RelationType) ?? 'edge';
    const arrow = relation === 'layer2' ? linkArrow(edge) : '->';
    return [relation, `${this.#placed(edge.Parent)} ${arrow} ${this.#placed(edge.Child)}`];
  }

  #placed(id: string, node = this.#nodes.get(id)): string {
    if (!node) return id;
    return node.Host === '' || node.Host === nameOf(node) ? nameOf(node) : `${nameOf(node)}@${node.Host}`;
  }
}
