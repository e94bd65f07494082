import { randomUUID } from 'node:crypto';
import { Subscription, tap } from 'rxjs';
import type { GraphNode, GraphSnapshot } from '../../graph/model/elements.js';
import { QueryError } from '../../graph/query/language/errors.js';
import { counterEvent, type SkydiveEvent, skydiveEvents } from '../../graph/skydive/events.js';
import { GRAPH_NAMESPACE, syncRequestOf } from '../../graph/skydive/input.js';
import { messageOf } from '../../graph/util/errors.js';
import { encodeEnvelope, type Envelope, envelopeParts, type Frame } from '../../graph/wire/envelope.js';
import { jsonPieces } from '../../graph/wire/json-pieces.js';
import type { History } from '../history/history.js';
import { CLOSE, type Connection } from '../sockets/connection.js';
import { MAX_BACKLOG_BYTES, type Run, runOf } from '../sockets/outbox.js';
import type { Feed } from '../subscriptions/feed.js';
import type { Feeds, Lease } from '../subscriptions/feeds.js';
import { SharedEncodings } from '../subscriptions/shared-encodings.js';
import type { Update } from '../subscriptions/update-log.js';
import type { CounterUpdates } from './counter-updates.js';

export interface SubscriberOptions {
  readonly filter: string;
  readonly mayRead: boolean;
  /** Without events the subscriber only answers requests for a snapshot. */
  readonly wantsEvents: boolean;
  readonly isPartial: boolean;
  /**
   * The client's key as a publisher, and the origins of its elements. Its own edits to those are not sent back to
   * it.
   */
  readonly self: { readonly key: string; readonly origins: ReadonlySet<string> } | undefined;
}

/** A snapshot that waits to be sent holds only references to its elements. */
const SNAPSHOT_BYTES = { base: 1024, perElement: 8 };

const encodings = new SharedEncodings<{ readonly frame: Frame; readonly origin: string | undefined }[]>();

/** The half of a Skydive connection that gets snapshots and events. */
export class SkydiveSubscriber {
  readonly #connection: Connection;
  readonly #feeds: Feeds;
  readonly #history: History;
  readonly #counters: CounterUpdates;
  readonly #options: SubscriberOptions;
  #filter: string;
  #following = new Subscription();

  constructor(
    connection: Connection,
    {
      feeds,
      counters,
      history,
    }: { readonly feeds: Feeds; readonly history: History; readonly counters: CounterUpdates },
    options: SubscriberOptions,
  ) {
    this.#connection = connection;
    this.#feeds = feeds;
    this.#history = history;
    this.#counters = counters;
    this.#options = options;
    this.#filter = options.filter;
  }

  /** Throws if its filter is bad. */
  start(): void {
    if (this.#options.wantsEvents) this.#follow(this.#lease(this.#filter));
  }

  stop(): void {
    this.#following.unsubscribe();
  }

  /** A bad request is answered with 400, and the filter stays as it was. */
  async answer(request: Envelope, honoursFilter: boolean): Promise<void> {
    const heading = { Namespace: GRAPH_NAMESPACE, Type: 'SyncReply', UUID: request.UUID };
    const { encoding } = this.#connection;
    let graph: GraphSnapshot;
    try {
      const { filter = this.#filter, time } = syncRequestOf(request);
      if (!this.#options.mayRead) throw new QueryError('this needs a token with the role read or admin');
      const past =
        time === undefined
          ? undefined
          : await this.#feeds.once(honoursFilter ? filter : '', {}, await this.#history.atMs(time));
      const lease = await this.#caughtUp(honoursFilter ? filter : '');
      const { Nodes, Edges } = lease.feed.result();
      graph = past
        ? { Nodes: past.Nodes, Edges: past.Edges }
        : { Nodes: Nodes.map(this.#counters.withCounters), Edges };
      this.#filter = filter;
      this.#follow(lease);
    } catch (error) {
      this.#send(
        runOf([encodeEnvelope({ ...heading, Status: 400 }, JSON.stringify(messageOf(error)), encoding)]),
      );
      return;
    }
    this.#send({
      frames: envelopeParts(heading, () => jsonPieces(graph), encoding),
      bytes: SNAPSHOT_BYTES.base + SNAPSHOT_BYTES.perElement * (graph.Nodes.length + graph.Edges.length),
      isOneMessage: true,
    });
  }

  #lease(filter: string): Lease {
    const lease = this.#feeds.lease(filter);
    if (lease.feed.kind === 'graph') return lease;
    lease.release();
    throw new QueryError('a filter must give a graph; add .SubGraph()');
  }

  async #caughtUp(filter: string): Promise<Lease> {
    const lease = this.#lease(filter);
    await lease.feed.caughtUp().catch((error: unknown) => {
      lease.release();
      throw error;
    });
    return lease;
  }

  #follow(lease: Lease): void {
    const former = this.#following;
    if (former.closed || !this.#options.wantsEvents) {
      lease.release();
      return;
    }
    const following = (this.#following = new Subscription(() => lease.release()));
    former.unsubscribe();
    following.add(
      lease.feed.updates.pipe(tap((update) => this.#sendUpdate(update))).subscribe({
        error: (error: unknown) => this.#connection.close(CLOSE.policyViolation, messageOf(error)),
      }),
    );
    following.add(this.#counters.due.subscribe((ids) => this.#sendCounters(lease.feed, ids)));
  }

  /** Counter events are never queued: they are made as they are sent, and a client that is behind misses them. */
  #sendCounters(feed: Feed, ids: ReadonlySet<string>): void {
    if (this.#connection.outbox.isEmpty)
      this.#send({ frames: this.#counterFrames(feed.result().Nodes, ids), bytes: 0 });
  }

  *#counterFrames(nodes: readonly GraphNode[], ids: ReadonlySet<string>): Iterable<Frame> {
    for (const node of nodes)
      if (ids.has(node.ID))
        yield this.#frameOf(counterEvent(this.#counters.withCounters(node), this.#options.isPartial));
  }

  #frameOf({ Type, Obj }: SkydiveEvent): Frame {
    return encodeEnvelope(
      { Namespace: GRAPH_NAMESPACE, Type, UUID: randomUUID() },
      JSON.stringify(Obj),
      this.#connection.encoding,
    );
  }

  #sendUpdate(update: Update): void {
    const [{ encoding }, { isPartial, self }] = [this.#connection, this.#options];
    const events = encodings.of(update, `${encoding} ${String(isPartial)}`, () =>
      skydiveEvents(update, update.at, isPartial, this.#counters.withCounters).map((event) => ({
        frame: this.#frameOf(event),
        origin: event.origin,
      })),
    );
    const own = self && update.editors.has(self.key) ? self.origins : undefined;
    this.#send(
      runOf(events.filter(({ origin = '' }) => own?.has(origin) !== true).map(({ frame }) => frame)),
    );
  }

  /** Skydive's protocol has no way to tell a client to start over, but to hang up. */
  #send(run: Run): void {
    if (this.#connection.outbox.add(run)) return;
    this.#connection.close(
      CLOSE.tryAgainLater,
      `more than the limit of ${MAX_BACKLOG_BYTES} bytes is unread`,
    );
  }
}
