/** A change is described by a bit mask of the fields that it touched. */
export const ALL_FIELDS = -1;

/** One run of a computation. It is replaced, and so no longer live, when the computation runs again. */
export interface Reader {
  readonly isLive: boolean;
  /** The bit mask of the fields that the reader depends on. */
  readonly fields: number;
  invalidate(): void;
}

interface Subscription {
  readonly reader: Reader;
  next: Subscription | undefined;
}

const MIN_READS_BETWEEN_SWEEPS = 8;

/** Something that computations read. Readers never unsubscribe: those that are no longer live are swept out. */
export class Signal {
  #first: Subscription | undefined = undefined;
  #readsUntilSweep = MIN_READS_BETWEEN_SWEEPS;

  addReader(reader: Reader): void {
    if (this.#first?.reader === reader) return;
    if (--this.#readsUntilSweep < 0) this.notify(0);
    this.#first = { reader, next: this.#first };
  }

  /** Invalidates the readers of these fields. Returns the number of live readers. */
  notify(fields: number): number {
    let live = 0;
    let last: Subscription | undefined;
    for (let each = this.#first; each; each = each.next) {
      const { reader } = each;
      if (reader.isLive) {
        if (reader.fields & fields) reader.invalidate();
        last = each;
        live++;
      } else if (last) last.next = each.next;
      else this.#first = each.next;
    }
    this.#readsUntilSweep = Math.max(live, MIN_READS_BETWEEN_SWEEPS);
    return live;
  }
}

const MIN_KEYS_BETWEEN_SWEEPS = 256;

/** A signal for each key that somebody has read. */
export class KeyedSignals {
  readonly #byKey = new Map<string, Signal>();
  #sweepAtSize = MIN_KEYS_BETWEEN_SWEEPS;

  get isEmpty(): boolean {
    return this.#byKey.size === 0;
  }

  of(key: string): Signal {
    let signal = this.#byKey.get(key);
    if (signal) return signal;
    if (this.#byKey.size >= this.#sweepAtSize) this.#sweep();
    this.#byKey.set(key, (signal = new Signal()));
    return signal;
  }

  notify(key: string): void {
    if (this.#byKey.size > 0 && this.#byKey.get(key)?.notify(ALL_FIELDS) === 0) this.#byKey.delete(key);
  }

  #sweep(): void {
    for (const [key, signal] of this.#byKey) if (signal.notify(0) === 0) this.#byKey.delete(key);
    this.#sweepAtSize = 2 * this.#byKey.size + MIN_KEYS_BETWEEN_SWEEPS;
  }
}
