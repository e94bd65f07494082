import { EDITED_SOURCE, editorIdentity } from '../../graph/ingest/edits.js';
import {
  type JournalRecord,
  type PublisherIdentity,
  publisherKey,
  type SourceState,
} from '../../graph/model/journal.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import type { History } from '../history/history.js';
import { allows, checkBinding, type Grant } from '../http/grants.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Journal } from '../journal/journal.js';
import { CLOSE, type Connection } from '../sockets/connection.js';
import type { Handshake } from '../sockets/handshake.js';
import type { Feeds } from '../subscriptions/feeds.js';
import type { CounterUpdates } from './counter-updates.js';
import { type Roles, type SessionContext, SkydiveSession } from './session.js';

/** Older agents and seeds name no policy, and expect their elements to be deleted when they disconnect. */
const CLEANED_UP_AFTER = ['agent', 'seed'];

function deletesOnDisconnect({ persistence, clientType }: Handshake): boolean {
  return persistence === '' ? CLEANED_UP_AFTER.includes(clientType) : persistence === 'DeleteOnDisconnect';
}

/** After a restart, what agents and seeds published is stale until they return, and expires if they do not. */
export function earlierSessionsLost(sources: readonly SourceState[]): JournalRecord[] {
  return sources
    .filter(
      ({ descriptor, publisher }) =>
        descriptor.name === EDITED_SOURCE.name && CLEANED_UP_AFTER.includes(publisher.kind),
    )
    .map(({ publisher }) => ({ kind: 'lost' as const, publisher, reason: 'its server stopped' }));
}

/** The connected Skydive clients. On each path a client has one session, and a new one replaces the old. */
export class SkydiveSessions implements SessionContext {
  readonly journal: Journal;
  readonly live: LiveGraph;
  readonly history: History;
  readonly feeds: Feeds;
  readonly counters: CounterUpdates;
  readonly logger: Logger;
  readonly #byPublisher = new Map<string, Map<Roles, SkydiveSession>>();

  constructor({ journal, live, feeds, history, counters, logger }: Omit<SessionContext, 'ended'>) {
    this.live = live;
    this.history = history;
    this.journal = journal;
    this.feeds = feeds;
    this.counters = counters;
    this.logger = logger;
  }

  isPublishing(publisher: PublisherIdentity): boolean {
    return [...(this.#byPublisher.get(publisherKey(publisher))?.keys() ?? [])].some(
      (roles) => roles.publishes,
    );
  }

  accept(connection: Connection, handshake: Handshake, roles: Roles, grant: Grant): void {
    const publisher = editorIdentity(handshake.clientType, handshake.hostId);
    const session = new SkydiveSession(connection, publisher, handshake, roles, this, allows(grant, 'read'));
    connection.listen(session);
    try {
      checkBinding(grant, publisher);
      session.start();
    } catch (error) {
      this.logger.warn(
        `refused ${handshake.filter === '' ? '' : 'the filter of '}${publisher.kind}.${publisher.host}: ${messageOf(error)}`,
      );
      connection.close(CLOSE.policyViolation, messageOf(error));
      return;
    }
    const byRoles = this.#byPublisher.get(publisherKey(publisher)) ?? new Map<Roles, SkydiveSession>();
    const former = byRoles.get(roles);
    this.#byPublisher.set(publisherKey(publisher), byRoles.set(roles, session));
    session.isAuthor = former?.isAuthor ?? false;
    former?.replace();
  }

  /** What a session published is not deleted if it ends after this call. */
  close(): void {
    this.#byPublisher.clear();
  }

  ended(session: SkydiveSession, reason: string): void {
    const { publisher, handshake, isAuthor } = session;
    const byRoles = this.#byPublisher.get(publisherKey(publisher));
    const [roles] = [...(byRoles ?? [])].find(([, each]) => each === session) ?? [];
    if (!byRoles || !roles) return;
    if (byRoles.delete(roles) && byRoles.size === 0) this.#byPublisher.delete(publisherKey(publisher));
    const isStillAuthor = [...byRoles.values()].some((other) => other.isAuthor);
    if (!isAuthor || isStillAuthor || !deletesOnDisconnect(handshake)) return;
    const name = `${publisher.kind}.${publisher.host}`;
    this.logger.info(`deleting what ${name} published: ${reason}`);
    this.journal
      .append([{ kind: 'batch', publisher, batch: { transactions: [], gone: [EDITED_SOURCE.name] } }])
      .catch((error: unknown) =>
        this.logger.warn(`cannot delete what ${name} published: ${messageOf(error)}`),
      );
  }
}
