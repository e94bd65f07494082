import type { Chain, Finding } from '../../model/collections.js';
import { type GraphEdge, type GraphNode, isSameElement } from '../../model/elements.js';
import type { GraphView } from '../../store/store.js';
import { jsonEqual } from '../../util/json.js';
import { finish, PAUSE, type Pausing } from '../../util/pausing.js';
import type { LiveResult, ResultChange, ResultChanges } from './result.js';

const READ_BETWEEN_PAUSES = 1000;

export function* differences<Element extends GraphNode>(
  held: ReadonlyMap<string, Element>,
  wanted: ReadonlyMap<string, Element>,
  exists: (id: string) => unknown,
): Pausing<ResultChange<Element>[]> {
  const changes: ResultChange<Element>[] = [];
  let read = 0;
  for (const element of held.values())
    if (!wanted.has(element.ID)) changes.push({ what: exists(element.ID) ? 'left' : 'deleted', element });
  for (const element of wanted.values()) {
    if (++read % READ_BETWEEN_PAUSES === 0) yield PAUSE;
    const former = held.get(element.ID);
    if (!former) changes.push({ what: 'entered', element });
    else if (isSameElement(former, element)) continue;
    else if (endsOf(former) === endsOf(element)) changes.push({ what: 'updated', element });
    else changes.push({ what: 'left', element: former }, { what: 'entered', element });
  }
  return changes;
}

function endsOf(element: GraphNode | GraphEdge): string {
  return 'Parent' in element ? JSON.stringify([element.Parent, element.Child]) : '';
}

function byIds<Value extends { readonly ID: string }>(values: readonly Value[]): Map<string, Value> {
  return new Map(values.map((value) => [value.ID, value]));
}

/** Returns the changes that turn one result into a later one. `graph` is the graph of the later result. */
export function changesBetween(before: LiveResult, after: LiveResult, graph: GraphView): ResultChanges {
  const recordsOf = ({ Chains = [], Findings = [] }: LiveResult): Map<string, Chain | Finding> =>
    byIds([...Chains, ...Findings]);
  const [had, has] = [recordsOf(before), recordsOf(after)];
  return {
    nodes: finish(differences(byIds(before.Nodes), byIds(after.Nodes), (id) => graph.node(id))),
    edges: finish(differences(byIds(before.Edges), byIds(after.Edges), (id) => graph.edge(id))),
    records: [
      ...[...had.values()]
        .filter(({ ID }) => !has.has(ID))
        .map((element) => ({ what: 'left' as const, element })),
      ...[...has.values()]
        .filter((element) => !jsonEqual(had.get(element.ID), element))
        .map((element) => ({
          what: had.has(element.ID) ? ('updated' as const) : ('entered' as const),
          element,
        })),
    ],
  };
}
