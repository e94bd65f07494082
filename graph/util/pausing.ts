/** A long task yields this to let the process do other work. */
export const PAUSE = Symbol('pause');

export type Pausing<Result> = Generator<typeof PAUSE, Result, undefined>;

/** Runs a task to its end, and ignores its pauses. */
export function finish<Result>(task: Pausing<Result>): Result {
  for (;;) {
    const next = task.next();
    if (next.done === true) return next.value;
  }
}

const STEPS_BETWEEN_PAUSES = 200;

let steps = 0;

/** Whether a loop over the elements of a large commit should pause now. */
export function isTimeToPause(stepsTaken = 1): boolean {
  if ((steps += stepsTaken) < STEPS_BETWEEN_PAUSES) return false;
  steps = 0;
  return true;
}
