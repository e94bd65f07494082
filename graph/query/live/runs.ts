import type { GraphView } from '../../store/store.js';
import { REFERENCE_BYTES } from '../../util/heap-bytes.js';
import { Multimap } from '../../util/multimap.js';
import { PAUSE, type Pausing } from '../../util/pausing.js';
import { type Flow, type Item, nodesIn, type Transform } from '../language/flow.js';
import type { Scope } from '../language/step.js';
import { Members } from './members.js';
import type { Round } from './stage.js';

interface Outcome {
  readonly nodes: Set<string>;
  readonly edges: Set<string>;
  readonly reads: Set<string>;
}

/** An outcome is kept in arrays, which take a fraction of the memory of Sets. */
type KeptOutcome = { readonly [Key in keyof Outcome]: readonly string[] };

const NONE: readonly string[] = [];
/** The memory of a run, and of each dependency key with its text and its entry in the index. */
const BYTES = { run: 160, read: 200 };

function listed(texts: ReadonlySet<string>): readonly string[] {
  return texts.size === 0 ? NONE : [...texts];
}

function bytesOf({ nodes, edges, reads }: KeptOutcome): number {
  return BYTES.run + REFERENCE_BYTES * (nodes.length + edges.length) + BYTES.read * reads.length;
}

/** Records a dependency key for each read. Listings have none: the stage that runs a scan watches its conditions. */
function recording(graph: GraphView, reads: Set<string>): GraphView {
  return {
    nodeCount: graph.nodeCount,
    edgeCount: graph.edgeCount,
    node: (id) => (reads.add(`node ${id}`), graph.node(id)),
    edge: (id) => (reads.add(`edge ${id}`), graph.edge(id)),
    edgesOf(id, direction = 'both') {
      if (direction !== 'in') reads.add(`out ${id}`);
      if (direction !== 'out') reads.add(`in ${id}`);
      return graph.edgesOf(id, direction);
    },
    nodes: () => graph.nodes(),
    edges: () => graph.edges(),
    indexed: (index, key) => graph.indexed(index, key),
    countOf: (index, key) => graph.countOf(index, key),
  };
}

function* keysChangedIn({ nodes, edges }: Round): Iterable<string> {
  for (const id of nodes.keys()) yield `node ${id}`;
  for (const [id, { before, after }] of edges) {
    yield `edge ${id}`;
    for (const edge of [before, after]) if (edge) yield* [`out ${edge.Parent}`, `in ${edge.Child}`];
  }
}

function collect(item: Item, { nodes, edges }: Outcome): void {
  if (item.kind === 'edges') edges.add(item.element.ID);
  for (const { ID } of item.kind === 'graph' ? item.graph.nodes() : nodesIn(item)) nodes.add(ID);
  if (item.kind === 'graph') for (const { ID } of item.graph.edges()) edges.add(ID);
}

const HANDLED_BETWEEN_PAUSES = 2000;

function* eachWithPauses(texts: Iterable<string> | undefined, handle: (text: string) => void): Pausing<void> {
  let handled = 0;
  for (const text of texts ?? []) {
    handle(text);
    if (++handled % HANDLED_BETWEEN_PAUSES === 0) yield PAUSE;
  }
}

/** Keeps named runs of some steps: the elements that they give together, and what each run read of the graph. */
export class Runs {
  readonly nodes = new Members();
  readonly edges = new Members();
  heldBytes = 0;
  readonly #steps: Transform;
  readonly #scope: Scope;
  readonly #outcomes = new Map<string, KeptOutcome>();
  readonly #readers = new Multimap<string, string>();

  constructor(steps: Transform, scope: Scope) {
    this.#steps = steps;
    this.#scope = scope;
  }

  /** Returns the runs that read something which has changed. */
  outdated(round: Round): Set<string> {
    const names = new Set<string>();
    if (this.#readers.size === 0) return names;
    for (const key of keysChangedIn(round)) for (const name of this.#readers.get(key)) names.add(name);
    return names;
  }

  /** Replaces what a run gave. What `input` reads is not recorded. */
  *redo(name: string, input: Flow, { graph, work }: Round): Pausing<void> {
    const outcome: Outcome = { nodes: new Set(), edges: new Set(), reads: new Set() };
    this.#scope.graph = recording(graph, outcome.reads);
    for (const next of this.#steps(input, { work, seen: new Map() })) {
      if (next === PAUSE) yield PAUSE;
      else collect(next.item, outcome);
    }
    this.#scope.graph = graph;
    const former = this.#outcomes.get(name);
    yield* eachWithPauses(former?.reads, (key) => this.#readers.delete(key, name));
    yield* eachWithPauses(outcome.reads, (key) => this.#readers.add(key, name));
    for (const kind of ['nodes', 'edges'] as const) {
      yield* eachWithPauses(outcome[kind], (id) => this[kind].count(id, 1));
      yield* eachWithPauses(former?.[kind], (id) => this[kind].count(id, -1));
    }
    if (former) this.heldBytes -= bytesOf(former);
    if (outcome.nodes.size + outcome.edges.size + outcome.reads.size === 0) {
      this.#outcomes.delete(name);
      return;
    }
    const kept = {
      nodes: listed(outcome.nodes),
      edges: listed(outcome.edges),
      reads: listed(outcome.reads),
    };
    this.#outcomes.set(name, kept);
    this.heldBytes += bytesOf(kept);
  }
}
