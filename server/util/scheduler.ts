import { finish, PAUSE, type Pausing } from '../../graph/util/pausing.js';

/** Long work gives the event loop a turn after this long. */
export const SLICE_MS = 5;

/**
 * Shares the event loop between commits and all other long work, one slice in each turn.
 *
 * A large commit takes several slices, and the graph is half-built between them. No task runs then. Any other code
 * that reads the graph after a timer or I/O must first pass `whenWhole` or `whole`. A commit begins only at the start
 * of a turn, so that code may go on reading until it next waits for a timer or I/O.
 */
class Scheduler {
  readonly #tasks = new Set<Pausing<void>>();
  readonly #deliveries: { readonly deliver: () => void; readonly onApplied: () => void }[] = [];
  /** The commits of the first delivery. There are several if servers in one process share a journal. */
  readonly #commits: Pausing<void>[] = [];
  #state: 'whole' | 'delivering' | 'applying' | 'paused' = 'whole';
  /** The time that commits have taken since the tasks last had a slice. */
  #commitMs = 0;
  #isScheduled = false;

  /** True while a commit is paused, and the graph must not be read. */
  get isMidCommit(): boolean {
    return this.#state === 'paused';
  }

  /** Runs a task up to its first pause, at once unless a commit is paused, and the rest later. It must not throw. */
  start(task: Pausing<void>): void {
    if (this.isMidCommit || task.next().done !== true) this.startLater(task);
  }

  startLater(task: Pausing<void>): void {
    this.#tasks.add(task);
    this.#schedule();
  }

  /** Resolves to the task's result. */
  finish<Result>(task: Pausing<Result>): Promise<Result> {
    function* settling(resolve: (result: Result) => void, reject: (error: unknown) => void): Pausing<void> {
      try {
        resolve(yield* task);
      } catch (error) {
        reject(error);
      }
    }
    return new Promise((resolve, reject) => this.start(settling(resolve, reject)));
  }

  /** Resolves to the task's result, or to undefined if the task is given up first. */
  run<Result>(task: Pausing<Result>, isGivenUp: () => boolean): Promise<Result | undefined> {
    function* unlessGivenUp(): Pausing<Result | undefined> {
      let step = task.next();
      for (; step.done !== true && !isGivenUp(); step = task.next()) yield PAUSE;
      return step.done === true ? step.value : undefined;
    }
    return this.finish(unlessGivenUp());
  }

  /** Calls `read` in a later slice, when the graph is whole. */
  later(read: () => void): void {
    this.start(
      (function* (): Pausing<void> {
        yield PAUSE;
        read();
      })(),
    );
  }

  /** Calls `read` at once, or after the commit that is paused. */
  whenWhole(read: () => void): void {
    if (this.isMidCommit) this.later(read);
    else read();
  }

  whole(): Promise<void> {
    return new Promise((resolve) => this.whenWhole(resolve));
  }

  /** Lets other work run, and resolves when the graph is whole. */
  nextSlice(): Promise<void> {
    return new Promise((resolve) => this.later(resolve));
  }

  /** Calls `deliver` at the start of a turn, and resolves once the commits that it started have been applied. */
  deliver(deliver: () => void): Promise<void> {
    return new Promise((onApplied) => {
      this.#deliveries.push({ deliver, onApplied });
      this.#schedule();
    });
  }

  /** Applies a commit in slices if `deliver` started it. Any other journal expects it to be applied at once. */
  apply(commit: Pausing<void>): void {
    if (this.#state === 'delivering') this.#commits.push(commit);
    else finish(commit);
  }

  /** Applies the rest of a paused commit at once, for a reader that cannot wait. */
  finishCommit(): void {
    if (this.isMidCommit) this.#applyUntil(Infinity);
  }

  #schedule(): void {
    if (this.#isScheduled || this.#tasks.size + this.#deliveries.length === 0) return;
    this.#isScheduled = true;
    setImmediate(() => {
      const began = performance.now();
      const areTasksDue = this.#tasks.size > 0 && this.#commitMs >= SLICE_MS && !this.isMidCommit;
      if (this.#deliveries.length === 0 || areTasksDue) {
        this.#runTasksUntil(began + SLICE_MS);
        this.#commitMs = 0;
      } else {
        this.#applyUntil(began + SLICE_MS);
        // Without this floor, a stream of small commits would keep a waiting task out for a whole slice.
        this.#commitMs += Math.max(performance.now() - began, SLICE_MS / 8);
      }
      this.#isScheduled = false;
      this.#schedule();
    });
  }

  #runTasksUntil(end: number): void {
    for (const task of this.#tasks) {
      this.#tasks.delete(task);
      if (task.next().done !== true) this.#tasks.add(task);
      if (performance.now() >= end) return;
    }
  }

  #applyUntil(end: number): void {
    if (this.#state === 'whole') {
      this.#state = 'delivering';
      this.#deliveries[0]?.deliver();
    }
    this.#state = 'applying';
    while (this.#commits[0]) {
      if (this.#commits[0].next().done === true) this.#commits.shift();
      else if (performance.now() >= end) break;
    }
    this.#state = this.#commits.length > 0 ? 'paused' : 'whole';
    if (this.#state === 'whole') this.#deliveries.shift()?.onApplied();
  }
}

/** A process has one event loop, and so one scheduler. */
export const scheduler = new Scheduler();

/** For code outside the server, which knows no scheduler: each use of the result first finishes a paused commit. */
export function alwaysWhole<Reader extends object>(reader: Reader): Reader {
  return new Proxy(reader, {
    get(target, key): unknown {
      scheduler.finishCommit();
      const value: unknown = Reflect.get(target, key);
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
}
