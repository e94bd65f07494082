import { BehaviorSubject, type Observable } from 'rxjs';
import type { Logger } from '../../graph/util/logger.js';

/** Why an agent cannot tell which VPPs run on its host. */
export interface Blindness {
  readonly cause: string;
  readonly remedy: string;
}

export interface ActiveConditions {
  readonly missingPrivileges: readonly string[];
  readonly problems: readonly string[];
  /** The cause of a `Blindness`, while one stands. It is among the problems too. */
  readonly blind?: string | undefined;
}

/** What an operator should know of: each is logged once, and shown by `status` while it stands. */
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

  /** Replaces the blindness that has this key. Undefined ends it. */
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

  /** Says nothing new while a problem with this key stands. */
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
