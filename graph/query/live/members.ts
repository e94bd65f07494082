/** The IDs that a stage gives, each with a reference count. */
export class Members {
  readonly #reasons = new Map<string, number>();
  /** The IDs that have entered or left in this round. */
  readonly moved = new Set<string>();

  get size(): number {
    return this.#reasons.size;
  }

  has(id: string): boolean {
    return this.#reasons.has(id);
  }

  ids(): Iterable<string> {
    return this.#reasons.keys();
  }

  count(id: string, step: 1 | -1): void {
    const before = this.#reasons.get(id) ?? 0;
    if (before + step > 0) this.#reasons.set(id, before + step);
    else this.#reasons.delete(id);
    if (before > 0 !== before + step > 0 && !this.moved.delete(id)) this.moved.add(id);
  }

  /** A stage can use this in place of `count` if it refers to each ID at most once. */
  set(id: string, isMember: boolean): void {
    if (isMember !== this.has(id)) this.count(id, isMember ? 1 : -1);
  }
}
