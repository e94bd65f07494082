import { isSameList } from '../../graph/util/lists.js';
import type { Logger } from '../../graph/util/logger.js';
import { abridged } from '../../graph/util/printable.js';
import type { Members, Settings } from './members.js';

const CHECK_MS = 1000;
const MOST_NAMES = 10;
const OTHER_RELEASE =
  'a server of another release shares the journal and does not report its settings, so its findings may differ; finish the upgrade';

function valueDifference(what: string, there: string, here: string): string[] {
  return there === here ? [] : [`${what} is ${there} there and ${here} here`];
}

function listDifferences(what: string, there: readonly string[], here: readonly string[]): string[] {
  const only = (where: string, names: readonly string[], others: readonly string[]): string[] => {
    const extra = names.filter((name) => !others.includes(name));
    return extra.length === 0 ? [] : [`${what} only ${where}: ${abridged(extra, MOST_NAMES)}`];
  };
  const differences = [...only('there', there, here), ...only('here', here, there)];
  return differences.length > 0 || isSameList(there, here)
    ? differences
    : [`the ${what} are in another order`];
}

function differencesOf(there: Settings, here: Settings): string[] {
  const seconds = (ms: number): string => `${ms / 1000} s`;
  return [
    ...valueDifference('the version', there.version, here.version),
    ...valueDifference('--hold-down', seconds(there.holdDownMs), seconds(here.holdDownMs)),
    ...valueDifference('--stale-expiry', seconds(there.staleExpiryMs), seconds(here.staleExpiryMs)),
    ...listDifferences('matchers', there.matchers, here.matchers),
    ...listDifferences('rules', there.rules, here.rules),
  ];
}

/** Reports the servers whose settings differ from this one's, and the problems that other servers see. */
export class ClusterProblems {
  readonly #members: Members;
  readonly #settings: Settings;
  readonly #timer: NodeJS.Timeout;

  constructor(members: Members, settings: Settings, logger: Logger) {
    this.#members = members;
    this.#settings = settings;
    let logged: string[] = [];
    this.#timer = setInterval(() => {
      const mismatches = this.#mismatches();
      for (const mismatch of mismatches) if (!logged.includes(mismatch)) logger.warn(mismatch);
      logged = mismatches;
    }, CHECK_MS);
  }

  get problems(): string[] {
    const reported = [...this.#members.others().values()].flatMap((member) => member?.problems ?? []);
    return [...this.#mismatches(), ...reported];
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #mismatches(): string[] {
    const lines = [...this.#members.others().values()].flatMap((member) => {
      if (!member) return OTHER_RELEASE;
      const differences = differencesOf(member.settings, this.#settings);
      return differences.length === 0
        ? []
        : `the server ${member.name} shares the journal and is set up differently: ${differences.join('; ')}. ` +
            'Give all servers the same release, flags and plugins';
    });
    return [...new Set(lines)];
  }
}
