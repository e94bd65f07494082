import { createHash } from 'node:crypto';
import type { Subscription } from 'rxjs';
import { type Lease, publisherKey } from '../../graph/model/journal.js';
import type { Journal } from '../journal/journal.js';

export const DISPLACED_RUNS_REMEMBERED = 8;

function digestOf(run: string): string {
  return createHash('sha256').update(run).digest('hex').slice(0, 16);
}

/**
 * A session's name in the journal. It includes the publisher's run, so that any server can tell a process that
 * has moved from a second process of the same name. Release 0.1.0 writes no run, and only compares these names.
 */
export function sessionName(session: string, run: string): string {
  return `${session}/${digestOf(run)}`;
}

interface Holder {
  readonly session: string;
  /** The digests of the runs that this holder and its predecessors took the lease from. */
  readonly displaced: readonly string[];
}

const runOf = (session: string): string | undefined => session.split('/')[1];

/** Follows the journal to learn which runs of a publisher have lost its lease to another run, on any server. */
export class LeaseTakeovers {
  readonly #holders = new Map<string, Holder>();
  readonly #following: Subscription;

  constructor(journal: Journal, leases: ReadonlyMap<string, Lease>) {
    for (const [key, { session }] of leases) this.#holders.set(key, { session, displaced: [] });
    this.#following = journal.entries.subscribe(({ records }) => {
      for (const record of records) {
        if (record.kind !== 'lost') continue;
        const key = publisherKey(record.publisher);
        const held = this.#holders.get(key);
        if (record.session !== undefined && record.session !== held?.session) continue;
        if (record.successor) this.#handOver(key, held, record.successor.session);
        else this.#holders.delete(key);
      }
    });
  }

  isDisplaced(key: string, run: string): boolean {
    return this.#holders.get(key)?.displaced.includes(digestOf(run)) === true;
  }

  /** This run lost the lease while it was still connected. That is the only evidence if the journal names no run. */
  noteStillConnected(key: string, run: string): void {
    const held = this.#holders.get(key);
    if (held && runOf(held.session) === undefined) this.#remember(key, held, digestOf(run));
  }

  close(): void {
    this.#following.unsubscribe();
  }

  #handOver(key: string, held: Holder | undefined, session: string): void {
    const [before, after] = [held && runOf(held.session), runOf(session)];
    const displaced = after === undefined ? [] : (held?.displaced.filter((run) => run !== after) ?? []);
    if (before !== undefined && after !== undefined && before !== after)
      this.#remember(key, { session, displaced }, before);
    else this.#holders.set(key, { session, displaced });
  }

  #remember(key: string, { session, displaced }: Holder, run: string): void {
    this.#holders.set(key, { session, displaced: [...displaced, run].slice(-DISPLACED_RUNS_REMEMBERED) });
  }
}
