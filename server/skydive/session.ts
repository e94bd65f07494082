import { EDITED_SOURCE } from '../../graph/ingest/edits.js';
import { type Edit, type PublisherIdentity, publisherKey } from '../../graph/model/journal.js';
import { editOf, GRAPH_NAMESPACE, type InputOptions } from '../../graph/skydive/input.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { decodeEnvelope, type Envelope } from '../../graph/wire/envelope.js';
import type { History } from '../history/history.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Journal } from '../journal/journal.js';
import { CLOSE, type Connection, type Listener } from '../sockets/connection.js';
import type { Handshake } from '../sockets/handshake.js';
import type { Feeds } from '../subscriptions/feeds.js';
import { checkSourceSize } from '../util/limits.js';
import { scheduler } from '../util/scheduler.js';
import type { CounterUpdates } from './counter-updates.js';
import { EditQueue } from './edit-queue.js';
import { SkydiveSubscriber } from './subscriber.js';

/** What a WebSocket path is for. */
export interface Roles {
  readonly subscribes: boolean;
  readonly publishes: false | 'checked' | 'unchecked';
}

export interface SessionContext {
  readonly journal: Journal;
  readonly live: LiveGraph;
  readonly history: History;
  readonly feeds: Feeds;
  readonly counters: CounterUpdates;
  readonly logger: Logger;
  ended(session: SkydiveSession, reason: string): void;
}

/** These client types ask for partial updates, and then ignore or misapply them. */
const NEED_FULL_UPDATES = ['webui', 'seed'];
/** skydive-ui does not ask for a snapshot when it reconnects, and would freeze. */
const UNASKED_SNAPSHOT_MS = 1000;
const MAX_LOGGED_PROBLEMS = 10;

/** One connection in Skydive's protocol. */
export class SkydiveSession implements Listener {
  readonly publisher: PublisherIdentity;
  readonly handshake: Handshake;
  /** This session, or one that it replaced, has sent an edit. */
  isAuthor = false;
  readonly #connection: Connection;
  readonly #roles: Roles;
  readonly #context: SessionContext;
  readonly #input: InputOptions;
  readonly #subscriber: SkydiveSubscriber;
  readonly #edits: EditQueue;
  readonly #origins = new Set<string>();
  readonly #loggedProblems = new Set<string>();
  #unaskedSnapshot: NodeJS.Timeout | undefined;

  constructor(
    connection: Connection,
    publisher: PublisherIdentity,
    handshake: Handshake,
    roles: Roles,
    context: SessionContext,
    mayRead: boolean,
  ) {
    const { clientType, hostId, namespaces, filter, updatePolicy } = handshake;
    this.publisher = publisher;
    this.handshake = handshake;
    this.#connection = connection;
    this.#roles = roles;
    this.#context = context;
    this.#input = { origin: `${clientType}.${hostId}`, isChecked: roles.publishes === 'checked' };
    this.#origins.add(this.#input.origin);
    this.#edits = new EditQueue(context.journal, publisher, (error) =>
      connection.close(CLOSE.tryAgainLater, `the journal did not take an edit: ${messageOf(error)}`),
    );
    const wantsGraph =
      namespaces.length === 0 || namespaces.some((name) => [GRAPH_NAMESPACE, '*'].includes(name));
    this.#subscriber = new SkydiveSubscriber(connection, context, {
      filter,
      mayRead,
      wantsEvents: roles.subscribes && wantsGraph,
      isPartial: updatePolicy === 'partial' && !NEED_FULL_UPDATES.includes(clientType),
      self: roles.publishes === false ? undefined : { key: publisherKey(publisher), origins: this.#origins },
    });
  }

  /** Throws if its filter is bad. */
  start(): void {
    this.#subscriber.start();
    if (this.handshake.clientType !== 'webui' || !this.#roles.subscribes) return;
    const request = { Namespace: GRAPH_NAMESPACE, Type: 'SyncRequest', Obj: {} };
    this.#unaskedSnapshot = setTimeout(() => void this.#answer(request), UNASKED_SNAPSHOT_MS);
  }

  replace(): void {
    void this.#edits.flush();
    this.#connection.close(CLOSE.normal, 'a newer session with this host ID replaced it');
  }

  receive(frame: Uint8Array): Promise<void> | undefined {
    let edit: Edit | undefined;
    try {
      const envelope = decodeEnvelope(frame, this.#connection.encoding);
      if (envelope.Namespace !== GRAPH_NAMESPACE) return undefined;
      if (envelope.Type === 'SyncRequest') return this.#answer(envelope);
      edit = this.#roles.publishes === false ? undefined : editOf(envelope, this.#input);
    } catch (error) {
      this.#logProblem(messageOf(error));
    }
    if (edit && !('of' in edit))
      checkSourceSize(
        this.#input.origin,
        edit,
        edit.kind === 'add' ? this.#context.live.source(this.publisher, EDITED_SOURCE.name) : undefined,
      );
    this.isAuthor ||= edit !== undefined;
    if (edit?.kind === 'sync' && this.#roles.subscribes)
      for (const { stated } of [...edit.nodes, ...edit.edges]) if (stated) this.#origins.add(stated.origin);
    return edit && this.#edits.add(edit, frame.length);
  }

  ended(reason: string): void {
    clearTimeout(this.#unaskedSnapshot);
    this.#subscriber.stop();
    void this.#edits.flush();
    this.#context.ended(this, reason);
  }

  async #answer(request: Envelope): Promise<void> {
    clearTimeout(this.#unaskedSnapshot);
    await this.#edits.flush();
    await scheduler.whole();
    await this.#subscriber.answer(request, this.#roles.subscribes);
  }

  /** The protocol has no reply for a bad message, so the log is the only place where a user can learn the cause. */
  #logProblem(problem: string): void {
    if (this.#loggedProblems.has(problem) || this.#loggedProblems.size >= MAX_LOGGED_PROBLEMS) return;
    this.#loggedProblems.add(problem);
    this.#context.logger.warn(`dropped a message from ${this.#input.origin}: ${problem}`);
  }
}
