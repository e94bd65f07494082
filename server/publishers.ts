import type { WebSocket } from 'ws';
import { messageOf } from '../graph/errors.js';
import type { Logger } from '../graph/logger.js';
import type { SourceState } from '../graph/merge.js';
import { DEFAULT_SITE } from '../graph/model.js';
import { Multimap } from '../graph/multimap.js';
import { type Batch, type JournalRecord, type PublisherIdentity, publisherKey } from '../graph/records.js';
import type { Journal } from './journal.js';
import { type Greeting, PublisherSession, type SessionOwner } from './publisher-session.js';

export interface PublishersOptions {
  readonly journal: Journal;
  readonly logger: Logger;
  readonly heartbeatMs: number;
  readonly now: () => number;
}

interface Seat {
  readonly session: PublisherSession;
  readonly greeting: Greeting;
  /** The runs that this one and its predecessors took the seat from. One that returns is a live namesake. */
  readonly displaced: readonly string[];
  namesake?: { readonly message: string; readonly lastSeen: number };
}

const DISPLACED_RUNS_REMEMBERED = 8;
/** Well over a publisher's longest wait between attempts. */
const NAMESAKE_REPORTED_FOR_MS = 30_000;

function describe({ kind, site, host, name }: PublisherIdentity): string {
  return `${kind} ${name === '' ? '' : `${name} `}on ${site === DEFAULT_SITE ? '' : `${site}/`}${host}`;
}

/** The connected publishers. Each has one session, and a new one replaces the old. */
export class Publishers implements SessionOwner {
  readonly #options: PublishersOptions;
  readonly #sessions = new Set<PublisherSession>();
  readonly #seats = new Map<string, Seat>();
  readonly #heartbeat: NodeJS.Timeout;
  #lastStrangerWarning = '';

  constructor(options: PublishersOptions) {
    this.#options = options;
    this.#heartbeat = setInterval(() => {
      for (const session of this.#sessions) session.beat();
    }, options.heartbeatMs);
  }

  get epoch(): string {
    return this.#options.journal.epoch;
  }

  get problems(): string[] {
    const since = this.#options.now() - NAMESAKE_REPORTED_FOR_MS;
    return [...this.#seats.values()].flatMap(({ namesake }) =>
      namesake && namesake.lastSeen > since ? namesake.message : [],
    );
  }

  /** Each connected publisher, with when it was last heard, to within one heartbeat. */
  connected(): { readonly publisher: PublisherIdentity; readonly lastHeard: number }[] {
    const { now, heartbeatMs } = this.#options;
    return [...this.#seats.values()].map(({ greeting, session }) => ({
      publisher: greeting.publisher,
      lastHeard: now() - session.silentBeats * heartbeatMs,
    }));
  }

  accept(socket: WebSocket, address: string): void {
    this.#sessions.add(new PublisherSession(socket, address, this));
  }

  /** A publisher must know what the server no longer holds. */
  announceExpiry(sources: readonly SourceState[]): void {
    for (const group of Multimap.groupBy(sources, ({ publisher }) => publisherKey(publisher)).groups()) {
      const [first] = group;
      const seat = first && this.#seats.get(publisherKey(first.publisher));
      seat?.session.send({ type: 'Expired', sources: [...group].map(({ descriptor }) => descriptor.name) });
    }
  }

  close(): void {
    clearInterval(this.#heartbeat);
    this.#seats.clear();
    for (const session of this.#sessions) session.drop('the server is stopping');
  }

  admit(session: PublisherSession, greeting: Greeting): void {
    const key = publisherKey(greeting.publisher);
    const held = this.#seats.get(key);
    const isNewRun = held !== undefined && held.greeting.instance !== greeting.instance;
    if (isNewRun && held.displaced.includes(greeting.instance))
      throw new Error(this.#reportNamesake(held, session));
    const displaced = [...(held?.displaced ?? []), ...(isNewRun ? [held.greeting.instance] : [])];
    this.#seats.set(key, { session, greeting, displaced: displaced.slice(-DISPLACED_RUNS_REMEMBERED) });
    held?.session.drop('a newer session replaced it');
    this.#options.logger.info(`${describe(greeting.publisher)} connected from ${session.address}`);
  }

  commit(publisher: PublisherIdentity, batch: Batch, isFirst: boolean): Promise<number> {
    // What an earlier session said, and this one's snapshot does not repeat, is no longer vouched for.
    const takeover: JournalRecord[] = isFirst
      ? [{ kind: 'lost', publisher, reason: 'not yet seen again' }]
      : [];
    return this.#options.journal.append([...takeover, { kind: 'batch', publisher, batch }]);
  }

  ended(session: PublisherSession, reason: string): void {
    const { journal, logger } = this.#options;
    this.#sessions.delete(session);
    const publisher = session.greeting?.publisher;
    if (!publisher) {
      const warning = `no publisher came of a connection from ${session.address}: ${reason}`;
      if (warning !== this.#lastStrangerWarning) logger.warn(warning);
      this.#lastStrangerWarning = warning;
      return;
    }
    if (this.#seats.get(publisherKey(publisher))?.session !== session) return;
    this.#seats.delete(publisherKey(publisher));
    const message = `${describe(publisher)} is lost: ${reason}`;
    logger.warn(message);
    journal.append([{ kind: 'lost', publisher, reason: message }]).catch((error: unknown) => {
      logger.warn(`cannot mark ${describe(publisher)} as stale: ${messageOf(error)}`);
    });
  }

  #reportNamesake(held: Seat, other: PublisherSession): string {
    const message =
      `two live processes are the ${describe(held.greeting.publisher)}: the one at ${held.session.address} is heard, ` +
      `and the one at ${other.address} is not; stop one, or give it its own --host, --site or --name`;
    held.namesake = { message, lastSeen: this.#options.now() };
    return message;
  }
}
