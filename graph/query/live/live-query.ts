import { type CollectionName, type Collections, NO_COLLECTIONS } from '../../model/collections.js';
import { byId, type GraphEdge, type GraphNode, type GraphSnapshot } from '../../model/elements.js';
import { readsCounters } from '../../store/counters.js';
import { type GraphView, Store } from '../../store/store.js';
import { ENTRY_BYTES } from '../../util/heap-bytes.js';
import { jsonEqual } from '../../util/json.js';
import { finish, PAUSE, type Pausing } from '../../util/pausing.js';
import { NotLiveError, QueryError } from '../language/errors.js';
import { allHold } from '../language/filters.js';
import { Work } from '../language/flow.js';
import { type Element, keyReader } from '../language/keys.js';
import type { PlannedStep } from '../planner.js';
import { prepare, type PreparedQuery, type QueryOptions } from '../query.js';
import { CollectionQuery } from './collection-query.js';
import type { Members } from './members.js';
import { type NetChange, NetChanges } from './net-changes.js';
import { Prefilter } from './prefilter.js';
import {
  everyChange,
  type LiveQuery,
  type LiveResult,
  type ResultChange,
  type ResultChanges,
  resultChangesOf,
  type ResultKind,
} from './result.js';
import { StagePlan } from './stage-plan.js';

export interface LiveQueryOptions extends QueryOptions {
  /** A result of edges also holds the nodes at their ends. */
  readonly withEnds?: boolean | undefined;
}

/** An update that needs no more work than this, for itself and for each change, ends without a pause. */
const UNPAUSED_WORK = { base: 500, perChange: 20, most: 50_000 };
const NO_CHANGES: ResultChanges = { nodes: [], edges: [] };

class StagedQuery implements LiveQuery {
  readonly kind: ResultKind;
  readonly isOrderBound: boolean;
  readonly isWholeGraph = false;
  readonly #query: PreparedQuery;
  readonly #plan: StagePlan;
  readonly #prefilter: Prefilter | undefined;
  readonly #readers: readonly ReturnType<typeof keyReader>[];
  readonly #nodes = new Map<string, GraphNode>();
  readonly #edges = new Map<string, GraphEdge>();
  #isFirst = true;

  constructor(query: PreparedQuery, kind: ResultKind, withEnds: boolean) {
    this.kind = kind;
    this.#query = query;
    this.#plan = new StagePlan(query.steps, query.scope, withEnds);
    this.#prefilter = Prefilter.of(query.steps);
    this.isOrderBound = this.#plan.isOrderBound;
    this.#readers = [...query.bindings.needs.keys].map(keyReader);
  }

  get heldBytes(): number {
    let bytes = ENTRY_BYTES * (this.#nodes.size + this.#edges.size);
    for (const stage of this.#plan.stages)
      bytes += ENTRY_BYTES * (stage.nodes.size + stage.edges.size) + (stage.heldBytes?.() ?? 0);
    return bytes;
  }

  result(): GraphSnapshot {
    return { Nodes: [...this.#nodes.values()], Edges: [...this.#edges.values()] };
  }

  *update(graph: GraphView, changes: NetChanges): Pausing<ResultChanges> {
    const { stages, result } = this.#plan;
    const work = new Work(
      this.#query.bindings.limits,
      Math.min(UNPAUSED_WORK.most, UNPAUSED_WORK.base + UNPAUSED_WORK.perChange * changes.size),
    );
    const candidates =
      this.#prefilter && !this.#isFirst
        ? yield* this.#prefilter.filter(changes, { nodes: this.#nodes, edges: this.#edges }, work)
        : changes;
    if (!this.#isFirst && candidates.nodes.size + candidates.edges.size === 0) return NO_CHANGES;
    const [nodes, edges] = [this.#relevant(candidates.nodes), this.#relevant(candidates.edges)];
    const round = { graph, work, nodes, edges, isFirst: this.#isFirst };
    this.#isFirst = false;
    this.#query.scope.graph = graph;
    if (round.isFirst || nodes.size + edges.size > 0) for (const stage of stages) yield* stage.update(round);
    work.hold(result.nodes.size + result.edges.size);
    const outcome = {
      nodes: yield* compare(this.#nodes, result.nodes, changes.nodes, candidates.nodes.keys(), (id) =>
        graph.node(id),
      ),
      edges: yield* compare(this.#edges, result.edges, changes.edges, candidates.edges.keys(), (id) =>
        graph.edge(id),
      ),
    };
    for (const stage of stages)
      for (const { moved } of [stage.nodes, stage.edges]) if (moved.size > 0) moved.clear();
    settle(this.#nodes, outcome.nodes);
    settle(this.#edges, outcome.edges);
    return outcome;
  }

  /** Leaves out the revisions that agree on every key that the query reads. */
  #relevant<Each extends Element>(
    changes: ReadonlyMap<string, NetChange<Each>>,
  ): Map<string, NetChange<Each>> {
    const relevant = new Map<string, NetChange<Each>>();
    for (const [id, change] of changes) {
      const { before, after, isReplaced } = change;
      const isAlike = before && after && this.#readers.every((read) => jsonEqual(read(before), read(after)));
      if (!isAlike || isReplaced || this.#query.bindings.needs.everyKey) relevant.set(id, change);
    }
    return relevant;
  }
}

const COMPARED_BETWEEN_PAUSES = 10_000;

function* compare<Each>(
  held: ReadonlyMap<string, Each>,
  members: Members,
  changes: ReadonlyMap<string, NetChange<Each>>,
  changedIds: Iterable<string>,
  read: (id: string) => Each | undefined,
): Pausing<ResultChange<Each>[]> {
  const outcome: ResultChange<Each>[] = [];
  const revised = [...changedIds].filter((id) => held.has(id) && !members.moved.has(id));
  for (const [index, id] of [...members.moved, ...revised].entries()) {
    if (index > changes.size && index % COMPARED_BETWEEN_PAUSES === 0) yield PAUSE;
    outcome.push(...resultChangesOf(held.get(id), members.has(id) ? read(id) : undefined, changes.get(id)));
  }
  return outcome;
}

function settle<Each extends GraphNode>(
  held: Map<string, Each>,
  changes: readonly ResultChange<Each>[],
): void {
  for (const { what, element } of changes) {
    if (what === 'left' || what === 'deleted') held.delete(element.ID);
    else held.set(element.ID, element);
  }
}

/** This query keeps no copy: its result is the graph of its last update. */
function wholeGraph(): LiveQuery {
  let latest: GraphView = new Store();
  return {
    kind: 'graph',
    isOrderBound: false,
    isWholeGraph: true,
    result: () => ({ Nodes: [...latest.nodes()], Edges: [...latest.edges()] }),
    // eslint-disable-next-line require-yield -- it never pauses
    *update(graph, changes) {
      latest = graph;
      return changes.size === 0 ? NO_CHANGES : everyChange(changes);
    },
  };
}

function prepareLive(text: string, options: QueryOptions): PreparedQuery {
  const query = prepare(text, new Store(), { ...options, ignoreUnknownIds: true });
  if (readsCounters(query.bindings.needs.keys))
    throw new NotLiveError(
      'a subscription cannot read Metric or LastUpdateMetric, nor DropMetric or MemoryMetric; ask with a query',
    );
  return query;
}

/**
 * `nodeSteps` choose the nodes whose chains or findings are wanted. With no steps, the result is the whole
 * collection.
 */
function collectionQuery(
  kind: CollectionName,
  query: PreparedQuery,
  nodeSteps: readonly PlannedStep[],
  filters: readonly PlannedStep[],
): LiveQuery {
  const conditions = filters.flatMap(({ name, role }) => {
    if (role?.is === 'filter' && role.conditions) return role.conditions;
    if (role?.is === 'same-set') return [];
    throw new NotLiveError(`in a subscription to ${kind}, only Has and its like can follow, and not ${name}`);
  });
  if (nodeSteps.length > 0 && nodeSteps.at(-1)?.gives !== 'nodes')
    throw new NotLiveError(`in a subscription, ${kind} follow G or a step that gives nodes`);
  const nodes =
    nodeSteps.length > 0 ? new StagedQuery({ ...query, steps: nodeSteps }, 'nodes', false) : undefined;
  return new CollectionQuery(kind, nodes, allHold(conditions));
}

function ofCollection(query: PreparedQuery): LiveQuery | undefined {
  const { steps, bindings } = query;
  const index = steps.findIndex(({ role }) => role?.is === 'collection');
  const role = steps[index]?.role;
  if (bindings.needs.collectionReaders > Number(index >= 0))
    throw new NotLiveError('a subscription takes one Chains or Findings, and none inside another step');
  return role?.is === 'collection'
    ? collectionQuery(role.name, query, steps.slice(0, index), steps.slice(index + 1))
    : undefined;
}

/** Throws a QueryError if the query is malformed, and a NotLiveError if it gives no elements. */
export function liveQuery(text: string, options: LiveQueryOptions = {}): LiveQuery {
  const query = prepareLive(text, options);
  const collection = ofCollection(query);
  if (collection) return collection;
  const kind = query.steps.at(-1)?.gives ?? 'graph';
  if (kind !== 'nodes' && kind !== 'edges' && kind !== 'graph') {
    const remedy =
      kind === 'paths' ? 'add .SubGraph()' : 'leave out the steps that turn them into something else';
    throw new NotLiveError(
      `a subscription or export needs a query that gives nodes, edges, a subgraph, chains or findings; ${remedy}`,
    );
  }
  const isWhole = kind === 'graph' && !query.steps.some(({ role }) => role?.is === 'subgraph');
  return isWhole ? wholeGraph() : new StagedQuery(query, kind, options.withEnds === true);
}

/** The findings that a query gives, or that concern the nodes that it gives. */
export function findingsQuery(text: string, options: QueryOptions): LiveQuery {
  const query = prepareLive(text, options);
  const givesNodes = query.steps.at(-1)?.gives === 'nodes';
  const live =
    ofCollection(query) ?? (givesNodes ? collectionQuery('findings', query, query.steps, []) : undefined);
  if (live?.kind === 'findings') return live;
  throw new QueryError('the query must give nodes or findings');
}

/** Returns the changes that the first update of a query of this kind needs. */
export function firstChanges(kind: ResultKind, collections: Collections): NetChanges {
  if (kind === 'chains') return NetChanges.adding({ chains: collections.chains() });
  return kind === 'findings' ? NetChanges.adding({ findings: collections.findings() }) : new NetChanges();
}

/** Returns the snapshot that a subscription to this graph would start with. Nodes and edges are sorted by ID. */
export function resultOn(
  graph: GraphView,
  text: string,
  options: LiveQueryOptions,
): LiveResult & { readonly kind: ResultKind } {
  const query = liveQuery(text, options);
  finish(query.update(graph, firstChanges(query.kind, options.collections ?? NO_COLLECTIONS)));
  const result = query.result();
  return {
    kind: query.kind,
    ...result,
    Nodes: result.Nodes.toSorted(byId),
    Edges: result.Edges.toSorted(byId),
  };
}
