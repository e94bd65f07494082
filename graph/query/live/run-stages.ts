import type { ElementKind } from '../../model/elements.js';
import type { GraphView } from '../../store/store.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { allHold, type Condition } from '../language/filters.js';
import { asEdge, asNode, type Flow, type Item, type Transform } from '../language/flow.js';
import type { Scope } from '../language/step.js';
import { Runs } from './runs.js';
import { itemOf, type Round, type Stage } from './stage.js';

export interface Input {
  readonly stage: Stage;
  readonly kind: ElementKind;
}

/** A `V()` or `E()` among a stage's steps, with the conditions that follow it. */
export interface Listing {
  readonly kind: ElementKind;
  readonly conditions: readonly Condition[];
}

function* itemsOf(graph: GraphView, kind: ElementKind, ids: Iterable<string>): Flow {
  for (const id of ids) {
    const item = itemOf(graph, kind, id);
    if (item) yield { item };
  }
}

/** Serves steps that take each element alone. They run again only from the elements whose reads have changed. */
export function eachAloneStage({ stage, kind }: Input, steps: Transform, scope: Scope): Stage {
  const runs = new Runs(steps, scope);
  function* update(round: Round): Pausing<void> {
    const starts = runs.outdated(round);
    for (const id of stage[kind].moved) starts.add(id);
    for (const id of round[kind].keys()) if (stage[kind].has(id)) starts.add(id);
    for (const id of starts) {
      if (round.work.spend()) yield PAUSE;
      yield* runs.redo(id, itemsOf(round.graph, kind, stage[kind].has(id) ? [id] : []), round);
    }
  }
  return { nodes: runs.nodes, edges: runs.edges, heldBytes: () => runs.heldBytes, update };
}

function isListingChanged(round: Round, { kind, conditions }: Listing): boolean {
  const items: Item[] =
    kind === 'nodes'
      ? [...round.nodes.values()].flatMap(({ before, after }) =>
          [before ?? [], after ?? []].flat().map(asNode),
        )
      : [...round.edges.values()].flatMap(({ before, after }) =>
          [before ?? [], after ?? []].flat().map(asEdge),
        );
  return items.some(allHold(conditions));
}

/**
 * Serves steps that need all of their input together, such as `Limit`. They run again, whole, when the input or
 * something that they read has changed. With no input they start from the graph.
 */
export function allTogetherStage(
  input: Input | undefined,
  steps: Transform,
  scope: Scope,
  listings: readonly Listing[] = [],
): Stage {
  const runs = new Runs(steps, scope);
  const members = input?.stage[input.kind];
  const start = (graph: GraphView): Flow =>
    input && members ? itemsOf(graph, input.kind, members.ids()) : [{ item: { kind: 'graph', graph } }];
  function* update(round: Round): Pausing<void> {
    const isOutdated =
      round.isFirst ||
      (members?.moved.size ?? 0) > 0 ||
      (input !== undefined && [...round[input.kind].keys()].some((id) => members?.has(id))) ||
      runs.outdated(round).size > 0 ||
      listings.some((listing) => isListingChanged(round, listing));
    if (isOutdated) yield* runs.redo('all', start(round.graph), round);
  }
  return { nodes: runs.nodes, edges: runs.edges, heldBytes: () => runs.heldBytes, update };
}
