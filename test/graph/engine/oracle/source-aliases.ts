import { publisherKey } from '../../../../graph/model/journal.js';
import { Multimap } from '../../../../graph/util/multimap.js';
import { byPrecedence } from './merge.js';
import type { Source } from './source.js';

function isExactMatch(a: Source, b: Source): boolean {
  const [ours, theirs] = [a.descriptor.subject, b.descriptor.subject];
  return ours?.root === theirs?.root || ours?.fingerprints.at(-1) === theirs?.fingerprints.at(-1);
}

/** One publisher does not watch one thing twice. */
function areFellows(a: Source, b: Source): boolean {
  const isEitherStale = a.stale !== undefined || b.stale !== undefined;
  return publisherKey(a.publisher) !== publisherKey(b.publisher) && (isEitherStale || isExactMatch(a, b));
}

/**
 * Finds sources that watch the same thing. Each is shown under the IDs of the one with precedence, and one that
 * is stale gives way to one that is fresh.
 */
export class Subjects {
  readonly #watchers = new Multimap<string, Source>();
  readonly #keys = new Map<Source, readonly string[]>();

  /** Call it whenever a source's descriptor or staleness may have changed. */
  track(source: Source): void {
    const { site, host } = source.publisher;
    const { subject } = source.descriptor;
    const marks = subject ? [subject.root, ...subject.fingerprints] : [];
    this.#rekey(
      source,
      marks.map((mark) => JSON.stringify([site, host, mark])),
    );
  }

  forget(source: Source): void {
    this.#rekey(source, []);
  }

  /** The weaker sources that are shown as this one. */
  followersOf(source: Source): Source[] {
    return this.#neighboursOf(source).filter(
      (other) =>
        other.descriptor.precedence < source.descriptor.precedence && this.#leaderOf(other) === source,
    );
  }

  /** Those that share any mark with it, and itself. */
  #neighboursOf(source: Source): Source[] {
    return [...new Set((this.#keys.get(source) ?? []).flatMap((key) => [...this.#watchers.get(key)]))];
  }

  #leaderOf(source: Source): Source {
    const [leader = source] = this.#neighboursOf(source)
      .filter((other) => areFellows(source, other) && byPrecedence(other, source) < 0)
      .sort(
        (a, b) =>
          b.descriptor.precedence - a.descriptor.precedence ||
          Number(isExactMatch(source, b)) - Number(isExactMatch(source, a)) ||
          byPrecedence(a, b),
      );
    return leader;
  }

  #rekey(source: Source, keys: readonly string[]): void {
    const formerNeighbours = this.#neighboursOf(source);
    for (const key of this.#keys.get(source) ?? []) this.#watchers.delete(key, source);
    for (const key of keys) this.#watchers.add(key, source);
    if (keys.length > 0) this.#keys.set(source, keys);
    else this.#keys.delete(source);
    const affected = new Set([...formerNeighbours, ...this.#neighboursOf(source)]);
    const rootOf = (each: Source): string | undefined => this.#leaderOf(each).descriptor.subject?.root;
    for (const each of affected) {
      const isShownAlike = (other: Source): boolean => !other.stale && rootOf(other) === rootOf(each);
      each.showUnder(rootOf(each));
      each.markSuperseded(each.stale !== undefined && this.#neighboursOf(each).some(isShownAlike));
    }
  }
}
