import { BehaviorSubject, type Observable } from 'rxjs';
import type { Logger } from '../../graph/util/logger.js';

/** The reason that an agent cannot tell which VPPs run on its host. Its cause is published as `Agent.Blind`. */
export interface Blindness {
  readonly cause: string;
  readonly remedy: string;
}

export interface ActiveConditions {
  readonly missingPrivileges: readonly string[];
  readonly problems: readonly string[];
  /** The cause of an active `Blindness`, which is also listed in `problems`. */
  readonly blind?: string | undefined;
}

/**
 * Tracks the problems that an operator should know about. Each is logged once, and `status` shows it while it is
 * active.
 */
export class Conditions {
  readonly #logger: Logger;
  readonly #privileges = new Map<string, string>();
  readonly #problems = new Map<string, string>();
  readonly #blindCauses = new Map<string, string>();
  readonly #active = new BehaviorSubject<ActiveConditions>({ missingPrivileges: [], problems: [] });

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  get active(): Observable<ActiveConditions> {
    return this.#active;
  }

  /** @deprecated Use `active`. */
  get standing(): Observable<ActiveConditions> {
    return this.active;
  }

  missingPrivilege(privilege: string, consequence: string, remedy: string): void {
    this.#raise(this.#privileges, privilege, `missing ${privilege}: ${consequence}; ${remedy}`);
  }

  clearPrivilege(privilege: string): void {
    if (this.#privileges.delete(privilege)) this.#emit();
  }

  /** Sets the blindness for this key, or clears it if `blindness` is undefined. */
  setBlindness(key: string, blindness: Blindness | undefined): void {
    if (this.#blindCauses.get(key) === blindness?.cause) return;
    if (blindness) {
      this.#blindCauses.set(key, blindness.cause);
      this.#problems.delete(key);
      this.raise(key, `${blindness.cause}; ${blindness.remedy}`);
    } else {
      this.#blindCauses.delete(key);
      this.clear(key);
    }
  }

  /** Raises a problem. This does nothing if a problem with the same key is already active. */
  raise(key: string, message: string): void {
    this.#raise(this.#problems, key, message);
  }

  clear(key: string): void {
    if (this.#problems.delete(key)) this.#emit();
  }

  #raise(conditions: Map<string, string>, key: string, message: string): void {
    if (conditions.has(key)) return;
    conditions.set(key, message);
    this.#logger.warn(message);
    this.#emit();
  }

  #emit(): void {
    this.#active.next({
      missingPrivileges: [...this.#privileges.values()].sort(),
      problems: [...this.#problems.values()].sort(),
      blind: [...this.#blindCauses.values()].sort()[0],
    });
  }
}
