import { messageOf } from '../errors.js';
import { edgeId } from '../ids.js';
import type { NodeLookup } from '../indexes.js';
import type { Change, EdgeFact, GraphNode } from '../model.js';
import { Buckets } from './buckets.js';
import type { Candidates } from './claims.js';
import type { Matcher } from './matcher.js';
import { questionsTouchedBy } from './tracked-reads.js';

export interface MatcherFailure {
  readonly matcher: string;
  readonly reason: string;
}

export function describeMatcherFailure({ matcher, reason }: MatcherFailure): string {
  return `matcher ${matcher} failed and is turned off: ${reason}`;
}

/** Keeps the links that the matchers find in step with the nodes. A matcher that throws is turned off. */
export class LinkResolver {
  readonly failures: MatcherFailure[] = [];
  /** The nodes whose candidates the last update may have changed. */
  readonly rejudged = new Set<string>();
  readonly #active: Set<Buckets>;
  readonly #links = new Map<string, { readonly edge: EdgeFact; readonly foundBy: Buckets }>();

  constructor(matchers: readonly Matcher[], graph: NodeLookup) {
    this.#active = new Set(matchers.map((matcher) => new Buckets(matcher, graph)));
  }

  link(id: string): EdgeFact | undefined {
    return this.#links.get(id)?.edge;
  }

  /** The IDs of the links between two nodes, and of others at an end that can have only one. */
  linksAround(a: string, b: string): string[] {
    return [...this.#active]
      .flatMap(({ matcher: { name }, claims }) => [
        edgeId(name, a, b),
        edgeId(name, b, a),
        ...claims.edgesAt(a),
        ...claims.edgesAt(b),
      ])
      .filter((id) => this.#links.has(id));
  }

  isActive(matcher: string): boolean {
    return [...this.#active].some((buckets) => buckets.matcher.name === matcher);
  }

  candidatesAt(node: string): Candidates[] {
    return [...this.#active].flatMap(({ claims }) => claims.candidatesAt(node) ?? []);
  }

  /** The graph must already hold the changes. Returns the IDs of the links that may differ now. */
  update(changes: readonly Change<GraphNode>[], questions = questionsTouchedBy(changes)): string[] {
    const changedNodes = changes.flatMap(({ before, after }) => (after ?? before)?.ID ?? []);
    this.rejudged.clear();
    return [...this.#active].flatMap((buckets) => {
      try {
        buckets.update(changedNodes, questions);
      } catch (error) {
        return this.#turnOff(buckets, error);
      }
      const { edges, nodes } = buckets.claims.takeDirty();
      const dirty = [...edges];
      for (const id of nodes) this.rejudged.add(id);
      for (const id of dirty) {
        const edge = buckets.claims.upheld(id);
        if (edge) this.#links.set(id, { edge, foundBy: buckets });
        else this.#links.delete(id);
      }
      return dirty;
    });
  }

  #turnOff(buckets: Buckets, error: unknown): string[] {
    this.#active.delete(buckets);
    this.failures.push({ matcher: buckets.matcher.name, reason: messageOf(error) });
    const ids = [...this.#links].filter(([, link]) => link.foundBy === buckets).map(([id]) => id);
    for (const id of ids) this.#links.delete(id);
    return ids;
  }
}
