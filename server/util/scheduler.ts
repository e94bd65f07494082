import { PAUSE, type Pausing } from '../../graph/util/pausing.js';

/** Long work lets ingest and requests run after this long. */
export const SLICE_MS = 5;

/** Runs tasks in turns. All of them together get one slice in each turn of the event loop. */
export class Scheduler {
  readonly #tasks = new Set<Pausing<void>>();
  #isScheduled = false;

  /** Runs it now up to its first pause, and the rest later. It must not throw. */
  start(task: Pausing<void>): void {
    if (task.next().done !== true) this.startLater(task);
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

  /** The same, or to undefined if it is given up first. */
  run<Result>(task: Pausing<Result>, isGivenUp: () => boolean): Promise<Result | undefined> {
    function* unlessGivenUp(): Pausing<Result | undefined> {
      let step = task.next();
      for (; step.done !== true && !isGivenUp(); step = task.next()) yield PAUSE;
      return step.done === true ? step.value : undefined;
    }
    return this.finish(unlessGivenUp());
  }

  startLater(task: Pausing<void>): void {
    this.#tasks.add(task);
    this.#schedule();
  }

  #schedule(): void {
    if (this.#isScheduled || this.#tasks.size === 0) return;
    this.#isScheduled = true;
    setImmediate(() => this.#runSlice());
  }

  #runSlice(): void {
    const end = performance.now() + SLICE_MS;
    for (const task of this.#tasks) {
      this.#tasks.delete(task);
      if (task.next().done !== true) this.#tasks.add(task);
      if (performance.now() >= end) break;
    }
    this.#isScheduled = false;
    this.#schedule();
  }
}
