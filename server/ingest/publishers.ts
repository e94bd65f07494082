import { randomUUID } from 'node:crypto';
import type { WebSocket } from 'ws';
import { byPrecedence } from '../../graph/ingest/merge.js';
import { DEFAULT_SITE } from '../../graph/model/elements.js';
import {
  type Batch,
  type JournalRecord,
  type Lease,
  type PublisherIdentity,
  publisherKey,
  type SourceState,
} from '../../graph/model/journal.js';
import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import type { CounterReport } from '../../graph/store/counters.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { Multimap } from '../../graph/util/multimap.js';
import type { Pausing } from '../../graph/util/pausing.js';
import { DISPLACED_RUNS_REMEMBERED, LeaseTakeovers, sessionName } from '../cluster/lease-takeovers.js';
import type { Members } from '../cluster/members.js';
import type { Grant } from '../http/grants.js';
import type { Journal } from '../journal/journal.js';
import { checkSourceSize } from '../util/limits.js';
import { scheduler } from '../util/scheduler.js';
import { ByteSemaphore } from './byte-semaphore.js';
import type { LiveGraph } from './live-graph.js';
import { type Greeting, PublisherSession, type SessionOwner } from './publisher-session.js';
import { withoutRepeats } from './repeated-sources.js';

export interface PublishersOptions {
  readonly journal: Journal;
  readonly live: LiveGraph;
  readonly members?: Members | undefined;
  readonly logger: Logger;
  readonly heartbeatMs: number;
  readonly now: () => number;
}

interface Admitted {
  readonly session: PublisherSession;
  readonly greeting: Greeting;
  /** The runs from which this run and its predecessors took the lease. If one reconnects, it is a duplicate. */
  readonly displaced: readonly string[];
}

/** A second live process with a publisher's name, which has been refused. */
interface Duplicate {
  readonly message: string;
  readonly lastSeen: number;
  /** The session that holds the lease instead. */
  readonly heard: string;
}

/** Batches of this many bytes on the wire may be between decoding and their commit. The others wait undecoded. */
const MAX_DECODED_BYTES = 2 * 1024 * 1024;
const REPLACED = 'a newer session replaced it';
/** This is well over a publisher's longest wait between connection attempts. */
const DUPLICATE_REPORTED_FOR_MS = 30_000;

function describe({ kind, site, host, name }: PublisherIdentity): string {
  return `${kind} ${name === '' ? '' : `${name} `}on ${site === DEFAULT_SITE ? '' : `${site}/`}${host}`;
}

function nameInJournal({ id, greeting }: PublisherSession): string {
  return sessionName(id, greeting?.instance ?? '');
}

export function lossOf({ publisher, session }: Lease, cause = 'its server stopped'): JournalRecord {
  return { kind: 'lost', publisher, session, reason: `${describe(publisher)} is lost: ${cause}` };
}

/** The connected publishers. Each has one session, and a new one replaces the old. */
export class Publishers implements SessionOwner {
  readonly decoded = new ByteSemaphore(MAX_DECODED_BYTES);
  readonly #options: PublishersOptions;
  readonly #sessions = new Set<PublisherSession>();
  readonly #admitted = new Map<string, Admitted>();
  readonly #duplicates = new Map<string, Duplicate>();
  /** By publisher, the batches that are on their way to the graph. */
  readonly #inFlight = new Multimap<string, Batch>();
  readonly #takeovers: LeaseTakeovers;
  readonly #heartbeat: NodeJS.Timeout;
  readonly #self: string;
  #lastAnonymousWarning = '';
  #isRevoking = false;

  constructor(options: PublishersOptions) {
    this.#options = options;
    this.#self = options.journal.peers?.self ?? randomUUID();
    this.#takeovers = new LeaseTakeovers(options.journal, options.live.leases);
    this.#heartbeat = setInterval(() => {
      for (const session of this.#sessions) session.heartbeat();
      for (const [key, { session }] of this.#admitted)
        if (session.hasCommitted && !this.#holdsLease(key, session)) session.drop(REPLACED);
      for (const [key, duplicate] of this.#duplicates)
        if (!this.#isCurrent(key, duplicate)) this.#duplicates.delete(key);
      if (!options.live.isStarting && !this.#isRevoking) void this.#revokeLeases();
    }, options.heartbeatMs);
  }

  get epoch(): string {
    return this.#options.journal.epoch;
  }

  get problems(): string[] {
    return [...this.#duplicates].flatMap(([key, duplicate]) =>
      this.#isCurrent(key, duplicate) ? duplicate.message : [],
    );
  }

  /** Each connected publisher, with when it was last heard, to within one heartbeat. */
  connected(): { readonly publisher: PublisherIdentity; readonly lastHeard: number }[] {
    const { now, heartbeatMs } = this.#options;
    return [...this.#admitted.values()].map(({ greeting, session }) => ({
      publisher: greeting.publisher,
      lastHeard: now() - session.missedHeartbeats * heartbeatMs,
    }));
  }

  accept(socket: WebSocket, address: string, grant: Grant): void {
    this.#sessions.add(new PublisherSession(socket, address, grant, this));
  }

  /** Tells publishers which of their sources the server has dropped, so that they send those again. */
  announceExpiry(sources: readonly SourceState[]): void {
    for (const group of Multimap.groupBy(sources, ({ publisher }) => publisherKey(publisher)).groups()) {
      const [first] = group;
      const admitted = first && this.#admitted.get(publisherKey(first.publisher));
      admitted?.session.send({
        type: 'Expired',
        sources: [...group].map(({ descriptor }) => descriptor.name),
      });
    }
  }

  /** Sends the request to the publisher of the highest-ranking fresh source of its node. */
  async askAgent(question: Question): Promise<Reply> {
    const sources = this.#options.live.contributionsTo('nodes', question.owner).map(({ source }) => source);
    const [best] = sources
      .filter(({ stale }) => !stale)
      .sort(byPrecedence)
      .flatMap(({ publisher }) => this.#admitted.get(publisherKey(publisher)) ?? []);
    if (!best) return { kind: 'unknown', reason: 'no agent or sidecar of it is connected' };
    const reply = await best.session.rpc.call(question);
    await scheduler.whole();
    return reply;
  }

  /** Records counters, but only for the nodes that this publisher reports. */
  count({ publisher, instance }: Greeting, reports: readonly CounterReport[]): void {
    const { live } = this.#options;
    const key = publisherKey(publisher);
    const isItsOwn = ({ id }: { readonly id: string }): boolean =>
      live.graph.node(id) !== undefined &&
      live.contributionsTo('nodes', id).some(({ source }) => source.key.startsWith(key));
    scheduler.whenWhole(() => {
      for (const report of reports) {
        if (report.vpp && isItsOwn(report.vpp)) live.drops.record(report.vpp);
        live.traffic.record(instance, { ...report, readings: report.readings.filter(isItsOwn) });
      }
    });
  }

  close(): void {
    clearInterval(this.#heartbeat);
    this.#takeovers.close();
    this.#admitted.clear();
    for (const session of this.#sessions) session.drop('the server is stopping');
  }

  admit(session: PublisherSession, greeting: Greeting): void {
    const key = publisherKey(greeting.publisher);
    const held = this.#admitted.get(key);
    const isNewRun = held !== undefined && held.greeting.instance !== greeting.instance;
    const lease = this.#options.live.leases.get(key);
    const hasLostLease = this.#takeovers.isDisplaced(key, greeting.instance);
    if (hasLostLease && lease && lease.server !== this.#self) {
      const server = this.#options.members?.others().get(lease.server)?.name;
      const where = server === undefined ? 'on another server' : `on the server ${server}`;
      throw this.#refusal(greeting, session, where, lease.session);
    }
    if (isNewRun && (hasLostLease || held.displaced.includes(greeting.instance)))
      throw this.#refusal(greeting, session, `at ${held.session.address}`, nameInJournal(held.session));
    const displaced = [...(held?.displaced ?? []), ...(isNewRun ? [held.greeting.instance] : [])];
    this.#admitted.set(key, { session, greeting, displaced: displaced.slice(-DISPLACED_RUNS_REMEMBERED) });
    held?.session.drop(REPLACED);
    this.#options.logger.info(`${describe(greeting.publisher)} connected from ${session.address}`);
  }

  *shortened(publisher: PublisherIdentity, snapshot: Batch): Pausing<Batch> {
    const { live } = this.#options;
    // Another server, or an earlier session's batch, may yet change the sources.
    if (live.isShared || this.#inFlight.get(publisherKey(publisher)).size > 0) return snapshot;
    return yield* withoutRepeats(snapshot, (name) => live.source(publisher, name));
  }

  async commit(
    session: PublisherSession,
    publisher: PublisherIdentity,
    batch: Batch,
    isFirst: boolean,
  ): Promise<number> {
    const [{ journal, live }, id] = [this.#options, nameInJournal(session)];
    for (const transaction of batch.transactions)
      checkSourceSize(
        transaction.source.name,
        transaction,
        transaction.replace ? undefined : live.source(publisher, transaction.source.name),
      );
    // A first batch takes the lease. The earlier session's sources go stale, unless this snapshot repeats them.
    const successor = { publisher, session: id, server: this.#self };
    const takeover: JournalRecord[] = isFirst
      ? [{ kind: 'lost', publisher, reason: 'not yet seen again', successor }]
      : [];
    this.#inFlight.add(publisherKey(publisher), batch);
    const sequence = await journal
      .append([...takeover, { kind: 'batch', publisher, batch, session: id }])
      .finally(() => this.#inFlight.delete(publisherKey(publisher), batch));
    if (!this.#holdsLease(publisherKey(publisher), session)) throw new Error(REPLACED);
    return sequence;
  }

  /** Returns a loss for each lease that has no connection, as after a restart, a peer's death or a failed write. */
  losses(): JournalRecord[] {
    const { journal, live } = this.#options;
    const isHeld = ({ publisher, server }: Lease): boolean =>
      server === this.#self
        ? this.#admitted.get(publisherKey(publisher)) !== undefined
        : journal.peers?.isRunning(server) === true;
    return [...live.leases.values()]
      .filter((lease) => !isHeld(lease))
      .map((lease) => (lease.server === this.#self ? lossOf(lease, 'its connection ended') : lossOf(lease)));
  }

  async #revokeLeases(): Promise<void> {
    const [{ journal, logger }, records] = [this.#options, this.losses()];
    // An entry with no records shows whether the journal works again.
    if (records.length === 0 && (journal.problem === undefined || journal.peers)) return;
    this.#isRevoking = true;
    // A dead server can leave hundreds of leases. They are appended singly, so that the journal bounds each commit.
    const entries = records.length === 0 ? [[]] : records.map((record) => [record]);
    await Promise.all(entries.map((entry) => journal.append(entry))).catch((error: unknown) =>
      logger.warn(`cannot mark lost publishers as stale: ${messageOf(error)}`),
    );
    this.#isRevoking = false;
  }

  ended(session: PublisherSession, reason: string): void {
    const { journal, logger } = this.#options;
    this.#sessions.delete(session);
    const publisher = session.greeting?.publisher;
    if (!publisher) {
      const warning = `no publisher came of a connection from ${session.address}: ${reason}`;
      if (warning !== this.#lastAnonymousWarning) logger.warn(warning);
      this.#lastAnonymousWarning = warning;
      return;
    }
    if (this.#admitted.get(publisherKey(publisher))?.session !== session) return;
    this.#admitted.delete(publisherKey(publisher));
    const message = `${describe(publisher)} is lost: ${reason}`;
    logger.warn(message);
    journal
      .append([{ kind: 'lost', publisher, reason: message, session: nameInJournal(session) }])
      .catch((error: unknown) => {
        logger.warn(`cannot mark ${describe(publisher)} as stale: ${messageOf(error)}`);
      });
  }

  /** The session's first batch must be in the journal. If the lease is lost, this notes that the run was still connected. */
  #holdsLease(key: string, session: PublisherSession): boolean {
    if (this.#options.live.leases.get(key)?.session === nameInJournal(session)) return true;
    const held = this.#admitted.get(key);
    if (held?.session === session) this.#takeovers.noteStillConnected(key, held.greeting.instance);
    return false;
  }

  #isCurrent(key: string, { lastSeen, heard }: Duplicate): boolean {
    const { live, now } = this.#options;
    const local = this.#admitted.get(key)?.session;
    const holder = local ? nameInJournal(local) : live.leases.get(key)?.session;
    return holder === heard && lastSeen > now() - DUPLICATE_REPORTED_FOR_MS;
  }

  #refusal({ publisher }: Greeting, refused: PublisherSession, whereHeard: string, heard: string): Error {
    const message =
      `two live processes are the ${describe(publisher)}: the one ${whereHeard} is heard, ` +
      `and the one at ${refused.address} is not; stop one, or give it its own --host, --site or --name`;
    this.#duplicates.set(publisherKey(publisher), { message, lastSeen: this.#options.now(), heard });
    return new Error(message);
  }
}
