import type { PeriodicCheck } from '../plugin/index.js';

/** Only the size of a table makes a check rarer than this. */
const MAX_POLLS_OF_A_CHEAP_CHECK = 32;

/** Makes a check whose period follows the collector's state. */
export function periodicCheck(
  check: Pick<PeriodicCheck, 'command' | 'requests' | 'run'>,
  everyPolls: () => number,
): PeriodicCheck {
  return {
    ...check,
    get everyPolls(): number {
      return everyPolls();
    },
    get isCostly(): boolean {
      return everyPolls() > MAX_POLLS_OF_A_CHEAP_CHECK;
    },
  };
}
