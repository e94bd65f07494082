import { stalenessReads } from '../model/elements.js';
import { NodeRecord } from '../store/records.js';
import type { Reader, Signal } from '../store/signal.js';
import { isTimeToPause, PAUSE, type Pausing } from '../util/pausing.js';
import { ALL_INPUTS, STALENESS } from './fields.js';

export const NOTHING: readonly never[] = [];

/** One run of a derivation for one subject, with its output. */
class Run<Subject, Output> implements Reader {
  readonly subject: Subject;
  readonly #invalidated: Subject[];
  isLive = true;
  fields: number;
  output: readonly Output[] = NOTHING;

  constructor(subject: Subject, fields: number, invalidated: Subject[]) {
    this.subject = subject;
    this.fields = fields;
    this.#invalidated = invalidated;
  }

  invalidate(): void {
    this.isLive = false;
    this.#invalidated.push(this.subject);
  }
}

/** What the computation in progress reports its reads to. */
export interface ReadSet {
  /** Reads of its own subject need no subscription, since the engine dispatches that node's changes. */
  readonly subject: unknown;
  read(signal: Signal): void;
  /** The computation now runs again for a change to any field of what it has read. */
  dependOnAllFields(): void;
}

export interface Computation<Subject, Output> {
  /** The fields whose changes can alter the output, as a mask. Calls of `isStale` are noticed without it. */
  readonly fields: number;
  /** It must be pure. If it returns `former` itself, nothing further happens. */
  compute(subject: Subject, reads: ReadSet, former: readonly Output[]): readonly Output[];
  onChange(subject: Subject, before: readonly Output[], after: readonly Output[]): void;
}

/**
 * Keeps a function's output up to date for many subjects. Each run records what it reads, and is repeated when one of
 * those things changes. A run that reads nothing but its subject, and gives nothing, leaves no trace.
 */
export class Derivation<Subject, Output> implements ReadSet {
  readonly fields: number;
  subject: Subject | undefined = undefined;
  readonly #computation: Computation<Subject, Output>;
  readonly #runs = new Map<Subject, Run<Subject, Output>>();
  readonly #queue: Subject[] = [];
  #current: Run<Subject, Output> | undefined = undefined;
  #isClosed = false;

  constructor(computation: Computation<Subject, Output>) {
    this.fields = computation.fields;
    this.#computation = computation;
  }

  get hasWork(): boolean {
    return this.#queue.length > 0;
  }

  outputOf(subject: Subject): readonly Output[] {
    return this.#runs.get(subject)?.output ?? NOTHING;
  }

  schedule(subject: Subject): void {
    const run = this.#runs.size > 0 ? this.#runs.get(subject) : undefined;
    if (!run) {
      if (!this.#isClosed) this.#queue.push(subject);
    } else if (run.isLive) run.invalidate();
  }

  /** Computes every subject that is scheduled or invalidated. */
  *flush(): Pausing<void> {
    const queue = this.#queue;
    for (let next = 0; next < queue.length;) {
      next = this.#computeSome(next);
      if (next < queue.length) yield PAUSE;
    }
    queue.length = 0;
  }

  /** Withdraws all output, and computes nothing more. */
  close(): void {
    this.#isClosed = true;
    this.#queue.length = 0;
    if (this.#current) this.#current.isLive = false;
    for (const run of this.#runs.values()) {
      run.isLive = false;
      if (run.output.length > 0) this.#computation.onChange(run.subject, run.output, NOTHING);
    }
    this.#runs.clear();
  }

  read(signal: Signal): void {
    const run = this.#current ?? this.#startRun();
    if (run) signal.addReader(run);
  }

  dependOnAllFields(): void {
    const run = this.#current ?? this.#startRun();
    if (run) run.fields |= ALL_INPUTS;
  }

  #startRun(): Run<Subject, Output> | undefined {
    if (this.subject !== undefined) this.#current = new Run(this.subject, this.fields, this.#queue);
    return this.#current;
  }

  /** The loop is kept out of the generator, where V8 optimises it less well. Returns where to go on. */
  #computeSome(start: number): number {
    const queue = this.#queue;
    let next = start;
    while (next < queue.length) {
      const subject = queue[next++];
      if (subject !== undefined) this.#compute(subject);
      if (isTimeToPause()) break;
    }
    return next;
  }

  #compute(subject: Subject): void {
    const former = this.#runs.size > 0 ? this.#runs.get(subject) : undefined;
    if (former?.isLive === true) return;
    const before = former?.output ?? NOTHING;
    const readsBefore = stalenessReads[0];
    this.subject = subject;
    this.#current = undefined;
    const output = this.#computation.compute(subject, this, before);
    const extraFields = stalenessReads[0] === readsBefore ? 0 : STALENESS & ~this.fields;
    const run = this.#takeRun(output.length > 0 || extraFields !== 0);
    if (run) {
      run.output = output;
      run.fields |= extraFields;
      if (run.fields !== this.fields && subject instanceof NodeRecord) subject.addReader(run);
      this.#runs.set(subject, run);
    } else if (former) this.#runs.delete(subject);
    // Dead runs stay on subscription lists until those are swept, and must not keep their output alive.
    if (former) former.output = NOTHING;
    if (output !== before && output.length + before.length > 0)
      this.#computation.onChange(subject, before, output);
  }

  #takeRun(isNeeded: boolean): Run<Subject, Output> | undefined {
    const run = this.#current ?? (isNeeded ? this.#startRun() : undefined);
    this.subject = undefined;
    this.#current = undefined;
    return run;
  }
}
