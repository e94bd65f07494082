import type { PeriodicCheck } from '../plugin/index.js';

/** Only the size of a table makes a check rarer than this. */
const MAX_POLLS_OF_A_CHEAP_CHECK = 32;

/** Makes a check whose period, and perhaps command, follows the collector's state. */
export function periodicCheck(
  {
    command,
    ...check
  }: Pick<PeriodicCheck, 'requests' | 'run'> & { readonly command?: string | (() => string) },
  everyPolls: () => number,
): PeriodicCheck {
  return {
    ...check,
    get command(): string | undefined {
      return typeof command === 'function' ? command() : command;
    },
    get everyPolls(): number {
      return everyPolls();
    },
    get isCostly(): boolean {
      return everyPolls() > MAX_POLLS_OF_A_CHEAP_CHECK;
    },
  };
}
