import { BehaviorSubject, type Observable } from 'rxjs';
import type { Logger } from '../graph/logger.js';

export interface StandingNotices {
  readonly missingPrivileges: readonly string[];
  readonly problems: readonly string[];
}

/** What an operator should know of: each is logged once, and shown by `status` while it stands. */
export class Notices {
  readonly #logger: Logger;
  readonly #privileges = new Map<string, string>();
  readonly #problems = new Map<string, string>();
  readonly #standing = new BehaviorSubject<StandingNotices>({ missingPrivileges: [], problems: [] });

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  get standing(): Observable<StandingNotices> {
    return this.#standing;
  }

  missingPrivilege(privilege: string, consequence: string, remedy: string): void {
    this.#raise(this.#privileges, privilege, `missing ${privilege}: ${consequence}; ${remedy}`);
  }

  /** Says nothing new while a problem with this key stands. */
  raise(key: string, message: string): void {
    this.#raise(this.#problems, key, message);
  }

  clear(key: string): void {
    if (this.#problems.delete(key)) this.#announce();
  }

  #raise(notices: Map<string, string>, key: string, message: string): void {
    if (notices.has(key)) return;
    notices.set(key, message);
    this.#logger.warn(message);
    this.#announce();
  }

  #announce(): void {
    this.#standing.next({
      missingPrivileges: [...this.#privileges.values()].sort(),
      problems: [...this.#problems.values()].sort(),
    });
  }
}
