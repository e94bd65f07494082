import { byPrecedence } from './merge.js';
import { Multimap } from './multimap.js';
import type { Source } from './source.js';

/** Finds sources that watch the same thing, and shows each under the IDs of the one with precedence. */
export class Subjects {
  readonly #watchers = new Multimap<string, Source>();
  readonly #keys = new Map<Source, readonly string[]>();

  /** Call it whenever a source's descriptor may have changed. */
  track(source: Source): void {
    const { site, host } = source.publisher;
    const keys = (source.descriptor.subject?.fingerprints ?? []).map((print) =>
      JSON.stringify([site, host, print]),
    );
    this.#rekey(source, keys);
  }

  forget(source: Source): void {
    this.#rekey(source, []);
  }

  /** The weaker sources that watch the same thing. */
  followersOf(source: Source): Source[] {
    return this.#fellowsOf(source).filter(
      (other) => other.descriptor.precedence < source.descriptor.precedence,
    );
  }

  #fellowsOf(source: Source): Source[] {
    return [...new Set((this.#keys.get(source) ?? []).flatMap((key) => [...this.#watchers.get(key)]))];
  }

  #rekey(source: Source, keys: readonly string[]): void {
    const formerFellows = this.#fellowsOf(source);
    for (const key of this.#keys.get(source) ?? []) this.#watchers.delete(key, source);
    for (const key of keys) this.#watchers.add(key, source);
    if (keys.length > 0) this.#keys.set(source, keys);
    else this.#keys.delete(source);
    for (const fellow of new Set([...formerFellows, ...this.#fellowsOf(source)])) {
      const [leader] = this.#fellowsOf(fellow).sort(byPrecedence);
      fellow.showUnder(leader?.descriptor.subject?.root);
    }
  }
}
