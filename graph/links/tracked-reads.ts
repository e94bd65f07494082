import { INDEX_KEYS, INDEX_NAMES, type NodeLookup } from '../indexes.js';
import type { Change, GraphNode } from '../model.js';
import { Multimap } from '../multimap.js';
import { nodeQuestion } from '../wiring.js';

/** Every question whose answer these changes may have altered. */
export function questionsTouchedBy(changes: readonly Change<GraphNode>[]): Set<string> {
  const questions = new Set<string>();
  for (const node of changes.flatMap(({ before, after }) => [before, after])) {
    if (!node) continue;
    questions.add(nodeQuestion(node.ID));
    for (const index of INDEX_NAMES)
      for (const key of INDEX_KEYS[index](node)) questions.add(`${index} ${key}`);
  }
  return questions;
}

/** Remembers which questions each computation put to the graph. */
export class TrackedReads {
  readonly #graph: NodeLookup;
  readonly #readers = new Multimap<string, string>();
  readonly #questions = new Multimap<string, string>();

  constructor(graph: NodeLookup) {
    this.#graph = graph;
  }

  readersOf(questions: Iterable<string>): string[] {
    return this.#readers.size === 0
      ? []
      : [...questions].flatMap((question) => [...this.#readers.get(question)]);
  }

  /** Forgets what `reader` asked before, and records what it asks of the returned view. */
  viewFor(reader: string): NodeLookup {
    for (const question of this.#questions.get(reader)) {
      this.#readers.delete(question, reader);
      this.#questions.delete(reader, question);
    }
    return {
      node: (id) => {
        this.#record(reader, nodeQuestion(id));
        return this.#graph.node(id);
      },
      find: (index, key) => {
        this.#record(reader, `${index} ${key}`);
        return this.#graph.find(index, key);
      },
    };
  }

  #record(reader: string, question: string): void {
    this.#readers.add(question, reader);
    this.#questions.add(reader, question);
  }
}
