const STEPS_BETWEEN_PAUSES = 200;

let steps = 0;

/** Whether a loop over the elements of a large commit should pause now. */
export function isTimeToPause(): boolean {
  return (steps = (steps + 1) % STEPS_BETWEEN_PAUSES) === 0;
}
