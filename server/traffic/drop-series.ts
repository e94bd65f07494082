export const KEPT_MS = 3_600_000;
const BUCKET_MS = 30_000;
const BUCKETS = KEPT_MS / BUCKET_MS + 1;
/** A counter is rising for this long after it last rose, and its rate is the mean over this time. */
export const RISING_MS = 10_000;
const MAX_RECENT = 10;

export interface Rise {
  readonly perSecond: number;
  /** When the counter began to rise with no longer pause than a bucket. */
  readonly since: number;
}

interface Count {
  readonly start: number;
  readonly count: number;
}

const bucketOf = (time: number): number => Math.floor(time / BUCKET_MS);

/** The last hour of one counter of one VPP, in a fixed amount of memory. */
export class DropSeries {
  readonly #counts = new Float32Array(BUCKETS);
  #recent: Count[] = [];
  #since = 0;
  #last = -Infinity;

  get last(): number {
    return this.#last;
  }

  add(start: number, last: number, count: number): void {
    const passed = last < this.#last ? BUCKETS : Math.min(BUCKETS, bucketOf(last) - bucketOf(this.#last));
    for (let back = 0; back < passed; back++) this.#counts[(bucketOf(last) - back + BUCKETS) % BUCKETS] = 0;
    if (Math.abs(start - this.#last) > BUCKET_MS) this.#since = start;
    this.#last = last;
    this.#counts[bucketOf(last) % BUCKETS] = this.#countIn(bucketOf(last)) + count;
    const kept = this.#recent.filter((each) => each.start >= last - RISING_MS && each.start < start);
    this.#recent = [...kept.slice(1 - MAX_RECENT), { start, count }];
  }

  /** `readAt` is the time of the VPP's latest reading. */
  now(readAt: number): Rise | undefined {
    const [first] = this.#recent;
    if (!first || readAt - this.#last >= RISING_MS) return undefined;
    const count = this.#recent.reduce((sum, each) => sum + each.count, 0);
    return { perSecond: (1000 * count) / (readAt - first.start), since: this.#since };
  }

  /** Before the latest rise, times are known only to the nearest bucket. */
  at(time: number): Rise | undefined {
    if (time >= (this.#recent[0]?.start ?? Infinity)) return this.now(Math.max(time, this.#last));
    const isInLatest = time >= this.#since;
    const bucket = isInLatest ? Math.max(bucketOf(time), this.#firstBucketOfLatest(time)) : bucketOf(time);
    if (this.#countIn(bucket) === 0 || (!isInLatest && bucket >= bucketOf(this.#since))) return undefined;
    let first = bucket;
    while (this.#countIn(first - 1) > 0) first--;
    const since = isInLatest ? this.#since : first * BUCKET_MS;
    const ms = Math.min(this.#last, (bucket + 1) * BUCKET_MS) - Math.max(since, bucket * BUCKET_MS);
    return { perSecond: (1000 * this.#countIn(bucket)) / Math.max(ms, 1), since };
  }

  /** A count goes into the bucket in which its reading ends, which may be the one after the rise began. */
  #firstBucketOfLatest(time: number): number {
    return bucketOf(this.#since) + Number(this.#countIn(bucketOf(time)) === 0);
  }

  #countIn(bucket: number): number {
    const age = bucketOf(this.#last) - bucket;
    return age >= 0 && age < BUCKETS ? (this.#counts[bucket % BUCKETS] ?? 0) : 0;
  }
}
