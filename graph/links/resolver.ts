import { Derivation, NOTHING } from '../engine/derivation.js';
import type { Engine, Stage } from '../engine/engine.js';
import { EDGES } from '../engine/fields.js';
import { Groups } from '../engine/groups.js';
import { keyPartsOf } from '../engine/lazy-keys.js';
import { TrackedTraversal } from '../engine/tracked-traversal.js';
import type { MatcherFailure } from '../model/commit.js';
import type { EdgeFact } from '../model/elements.js';
import { edgeId, edgeIdPrefix } from '../model/ids.js';
import type { NodeRecord } from '../store/records.js';
import { messageOf } from '../util/errors.js';
import type { Pausing } from '../util/pausing.js';
import { type CandidateLink, CandidateLinks, type Candidates } from './candidate-links.js';
import type { Matcher } from './matcher.js';

export function describeMatcherFailure({ matcher, reason }: MatcherFailure): string {
  return `matcher ${matcher} failed and is turned off: ${reason}`;
}

type LinkStage = Extract<Stage, 'links' | 'late-links'>;

interface RunningMatcher {
  readonly name: string;
  readonly stage: LinkStage;
  readonly idPrefix: string;
  readonly buckets: Groups;
  readonly verdicts: Derivation<string, CandidateLink>;
  readonly candidates: CandidateLinks;
}

function start(matcher: Matcher, engine: Engine): RunningMatcher {
  const stage = matcher.readsLinks === true ? 'late-links' : 'links';
  const fields = engine.maskOf(stage, matcher.fields);
  const view = new TrackedTraversal(engine);
  const candidates = new CandidateLinks(matcher, engine.store);
  const buckets = new Groups(engine, stage, {
    kinds: matcher.kinds,
    fields,
    ...keyPartsOf(matcher),
    onRegroup(key, sizeBefore, sizeAfter) {
      if (sizeBefore > 1 || sizeAfter > 1) verdicts.schedule(key);
    },
  });
  const verdicts: Derivation<string, CandidateLink> = new Derivation({
    fields,
    compute(key, reads, former) {
      const members = buckets.members.get(key);
      if (members.size < 2) return NOTHING;
      return candidates.of(key, matcher.judge(view.reportTo(reads).nodesOf(members), key, view), former);
    },
    onChange: (_key, before, after) => candidates.replace(before, after),
  });
  return { name: matcher.name, stage, idPrefix: edgeIdPrefix(matcher.name), buckets, verdicts, candidates };
}

/** Keeps the links that the matchers find in step with the nodes. A matcher that throws is turned off. */
export class LinkResolver {
  readonly failures: MatcherFailure[] = [];
  readonly #engine: Engine;
  #active: readonly RunningMatcher[];

  constructor(matchers: readonly Matcher[], engine: Engine) {
    this.#engine = engine;
    this.#active = matchers.map((matcher) => start(matcher, engine));
  }

  link(id: string): EdgeFact | undefined {
    for (const { idPrefix, candidates } of this.#active) {
      const link = id.startsWith(idPrefix) ? candidates.upheld(id) : undefined;
      if (link) return link;
    }
    return undefined;
  }

  /** The IDs of the links between two nodes, and of the others at an end that can have only one. */
  linksAround(a: string, b: string): string[] {
    const ends = [a, b].flatMap((id) => this.#engine.store.nodes.get(id) ?? []);
    return this.#active
      .flatMap(({ name, candidates }) => [
        edgeId(name, a, b),
        edgeId(name, b, a),
        ...ends.flatMap((end) => candidates.edgesAt(end)),
      ])
      .filter((id) => this.link(id));
  }

  isActive(matcher: string): boolean {
    return this.#active.some(({ name }) => name === matcher);
  }

  candidatesAt(record: NodeRecord): Candidates[] {
    const all: Candidates[] = [];
    for (const { candidates } of this.#active) {
      const some = candidates.candidatesAt(record);
      if (some) all.push(some);
    }
    return all;
  }

  /** Judges the buckets that the commit's nodes have touched. Returns the IDs of the links that may differ now. */
  *update(stage: LinkStage = 'links'): Pausing<string[]> {
    const links: string[] = [];
    yield* this.#engine.dispatch(stage);
    for (const running of this.#active) {
      if (running.stage !== stage) continue;
      const { buckets, verdicts, candidates } = running;
      try {
        if (buckets.keys.hasWork) yield* buckets.keys.flush();
        if (verdicts.hasWork) yield* verdicts.flush();
      } catch (error) {
        this.failures.push({ matcher: running.name, reason: messageOf(error) });
        this.#active = this.#active.filter((each) => each !== running);
        verdicts.close();
        buckets.keys.close();
      }
      if (this.#engine.hasStalenessChanged) candidates.reviewTies();
      candidates.takeChanges(links, this.#onNewCandidates);
    }
    return links;
  }

  readonly #onNewCandidates = (record: NodeRecord): void => this.#engine.touch(record, EDGES);
}
