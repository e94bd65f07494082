import type { Matcher } from '../../../../graph/links/matcher.js';
import type { MatcherFailure } from '../../../../graph/model/commit.js';
import type { Change, EdgeFact, GraphNode } from '../../../../graph/model/elements.js';
import { edgeId } from '../../../../graph/model/ids.js';
import type { NodeLookup } from '../../../../graph/store/indexes.js';
import { messageOf } from '../../../../graph/util/errors.js';
import { finish, type Pausing } from '../../../../graph/util/pausing.js';
import { Buckets } from './buckets.js';
import type { Candidates } from './candidate-links.js';
import { NodeQuestions } from './dependencies.js';

export function describeMatcherFailure({ matcher, reason }: MatcherFailure): string {
  return `matcher ${matcher} failed and is turned off: ${reason}`;
}

/** Keeps the links that the matchers find in step with the nodes. A matcher that throws is turned off. */
export class LinkResolver {
  readonly failures: MatcherFailure[] = [];
  /** The nodes whose candidates the last update may have changed. */
  readonly rejudged = new Set<string>();
  readonly #questions = new NodeQuestions();
  readonly #active: Set<Buckets>;
  readonly #links = new Map<string, { readonly edge: EdgeFact; readonly foundBy?: Buckets }>();
  #hasAssumed = false;

  constructor(matchers: readonly Matcher[], graph: NodeLookup) {
    this.#active = new Set(matchers.map((matcher) => new Buckets(matcher, graph, this.#questions)));
  }

  link(id: string): EdgeFact | undefined {
    return this.#links.get(id)?.edge;
  }

  links(): EdgeFact[] {
    return Array.from(this.#links.values(), ({ edge }) => edge);
  }

  /** They stand until the next update, which must name every node. */
  assume(links: readonly EdgeFact[]): void {
    for (const edge of links) this.#links.set(edge.id, { edge });
    this.#hasAssumed = true;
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
    for (const buckets of this.#active) if (buckets.matcher.name === matcher) return true;
    return false;
  }

  candidatesAt(node: string): Candidates[] {
    const all: Candidates[] = [];
    for (const { claims } of this.#active) {
      const candidates = claims.candidatesAt(node);
      if (candidates) all.push(candidates);
    }
    return all;
  }

  /** The graph must already hold the changes. Returns the IDs of the links that may differ now. */
  update(changes: readonly Change<GraphNode>[]): string[] {
    return finish(this.updating(changes));
  }

  /** The same, with pauses. */
  *updating(changes: readonly Change<GraphNode>[]): Pausing<string[]> {
    const dirty = this.#hasAssumed ? [...this.#links.keys()] : [];
    if (this.#hasAssumed) this.#links.clear();
    this.#hasAssumed = false;
    if (this.rejudged.size > 0) this.rejudged.clear();
    if (changes.length === 0) return dirty;
    const changed = changes.map(({ before, after }) => ({ id: (after ?? before)?.ID ?? '', node: after }));
    this.#questions.touch(changes);
    for (const buckets of this.#active) {
      try {
        yield* buckets.update(changed);
      } catch (error) {
        for (const id of this.#turnOff(buckets, error)) dirty.push(id);
        continue;
      }
      for (const id of buckets.claims.takeDirty(this.rejudged)) {
        const edge = buckets.claims.upheld(id);
        if (edge) this.#links.set(id, { edge, foundBy: buckets });
        else this.#links.delete(id);
        dirty.push(id);
      }
    }
    return dirty;
  }

  #turnOff(buckets: Buckets, error: unknown): string[] {
    this.#active.delete(buckets);
    buckets.close();
    this.failures.push({ matcher: buckets.matcher.name, reason: messageOf(error) });
    const ids = [...this.#links].filter(([, link]) => link.foundBy === buckets).map(([id]) => id);
    for (const id of ids) this.#links.delete(id);
    return ids;
  }
}
