import { NOTHING } from '../engine/derivation.js';
import type { Engine } from '../engine/engine.js';
import { TrackedTraversal } from '../engine/tracked-traversal.js';
import type { MatcherFailure } from '../model/commit.js';
import { type Facts, type GraphNode, type NodeFact, siteOf } from '../model/elements.js';
import { messageOf } from '../util/errors.js';
import { parseJsonObject } from '../util/json.js';
import type { Pausing } from '../util/pausing.js';
import type { Matcher } from './matcher.js';
import { Segments } from './segments.js';
import { UnwatchedFacts } from './unwatched-facts.js';

interface Running {
  readonly matcher: string;
  readonly derivation: Pick<Segments, 'hasWork' | 'flush' | 'close'>;
}

/** A plugin's facts are copied, so that they hold only JSON and cannot change. */
function marked({ nodes, edges }: Facts, port: GraphNode): Facts {
  const copy = ({ metadata }: NodeFact): NodeFact['metadata'] => parseJsonObject(JSON.stringify(metadata));
  return {
    nodes: nodes.map((node) => ({
      id: node.id,
      metadata: { ...copy(node), Site: siteOf(port), Unwatched: true },
    })),
    edges: edges.map((edge) => ({
      ...edge,
      metadata: edge.metadata.RelationType === 'layer2' ? { ...copy(edge), Unwatched: true } : copy(edge),
    })),
  };
}

/** Keeps the nodes that no source reports in step with what the watched ports know of them. */
export class Unwatched {
  readonly facts = new UnwatchedFacts();
  readonly #engine: Engine;
  #active: readonly Running[];

  constructor(matchers: readonly Matcher[], engine: Engine) {
    this.#engine = engine;
    this.#active = matchers.flatMap((matcher) =>
      [
        ...(matcher.beyond ? [this.#beyond(matcher)] : []),
        ...(matcher.segments ? [new Segments(matcher.name, matcher.segments, engine, this.facts)] : []),
      ].map((derivation) => ({ matcher: matcher.name, derivation })),
    );
  }

  /** Brings `facts` up to date. A matcher that throws is turned off, and added to `failures`. */
  *update(failures: MatcherFailure[]): Pausing<void> {
    yield* this.#engine.dispatch('unwatched');
    for (const running of this.#active) {
      try {
        if (running.derivation.hasWork) yield* running.derivation.flush();
      } catch (error) {
        failures.push({ matcher: running.matcher, reason: messageOf(error) });
        this.#active = this.#active.filter((each) => each !== running);
        running.derivation.close();
      }
    }
  }

  #beyond(matcher: Matcher): Running['derivation'] {
    const view = new TrackedTraversal(this.#engine);
    return this.#engine.forEachNode<Facts>('unwatched', {
      kinds: matcher.kinds,
      fields: this.#engine.maskOf('unwatched', matcher.fields),
      compute(node, reads) {
        const facts = matcher.beyond?.(node, view.reportTo(reads));
        return facts ? [marked(facts, node)] : NOTHING;
      },
      onChange: ({ id }, _before, [after]) => this.facts.set(`${matcher.name} ${id}`, after),
    });
  }
}
