const MAX_ITEMS = 50_000;
const MAX_BYTES = 8 * 2 ** 20;
const MAX_MS = 1000;

/** Limits the work for one question, during which the agent does nothing else. Past a limit, it throws. */
export class Budget {
  readonly #deadline = performance.now() + MAX_MS;
  #items = 0;
  #bytes = 0;

  /** Items are chains, rules and elements of sets. */
  spend(items: number, bytes: number): void {
    this.#items += items;
    this.#bytes += bytes;
    if (this.#items > MAX_ITEMS || this.#bytes > MAX_BYTES)
      throw new Error(`it has more than ${MAX_ITEMS} entries or ${MAX_BYTES / 2 ** 20} MiB of rules to read`);
    this.checkTime();
  }

  checkTime(): void {
    if (performance.now() > this.#deadline) throw new Error(`its rules take more than ${MAX_MS} ms to read`);
  }
}
