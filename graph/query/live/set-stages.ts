import type { ElementKind } from '../../model/elements.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { allHold, type Condition, costOf } from '../language/filters.js';
import { asEdge, type Item } from '../language/flow.js';
import type { Step } from '../language/step.js';
import { Members } from './members.js';
import { itemOf, type Round, type Stage } from './stage.js';

/** The elements that meet some conditions. Only the first round lists the graph, as the planner chose to. */
export function scanStage(scan: Step, kind: ElementKind, conditions: readonly Condition[]): Stage {
  const [passes, cost] = [allHold(conditions), costOf(conditions)];
  const stage = { nodes: new Members(), edges: new Members(), update };
  function* update(round: Round): Pausing<void> {
    const { graph, work } = round;
    if (round.isFirst) {
      for (const next of scan.run([{ item: { kind: 'graph', graph } }], { work, seen: new Map() })) {
        if (next === PAUSE || work.spend(cost - 1)) yield PAUSE;
        if (next !== PAUSE && 'element' in next.item)
          stage[kind].set(next.item.element.ID, passes(next.item));
      }
    }
    for (const id of round[kind].keys()) {
      if (work.spend(cost)) yield PAUSE;
      const item = itemOf(graph, kind, id);
      stage[kind].set(id, item !== undefined && passes(item));
    }
  }
  return stage;
}

export function unionStage(inputs: readonly Stage[], kind: ElementKind): Stage {
  const stage = { nodes: new Members(), edges: new Members(), update };
  function* update({ work }: Round): Pausing<void> {
    for (const input of inputs) {
      for (const id of input[kind].moved) {
        if (work.spend()) yield PAUSE;
        stage[kind].count(id, input[kind].has(id) ? 1 : -1);
      }
    }
  }
  return stage;
}

/** Keeps some nodes, with those edges between them that pass the filter. */
export function subgraphStage(nodes: Members, passes: (edge: Item) => boolean): Stage {
  const edges = new Members();
  function* update({ graph, work, isFirst, edges: changed }: Round): Pausing<void> {
    const suspects = new Set(changed.keys());
    for (const id of nodes.moved) {
      const around = graph.edgesOf(id, isFirst ? 'out' : 'both');
      if (work.spend(1 + around.length)) yield PAUSE;
      for (const { ID } of around) suspects.add(ID);
    }
    for (const id of suspects) {
      if (work.spend()) yield PAUSE;
      const edge = graph.edge(id);
      edges.set(
        id,
        edge !== undefined && nodes.has(edge.Parent) && nodes.has(edge.Child) && passes(asEdge(edge)),
      );
    }
  }
  return { nodes, edges, update };
}
