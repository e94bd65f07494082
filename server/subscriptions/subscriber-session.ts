import { Subscription, tap } from 'rxjs';
import type { Position } from '../../graph/model/journal.js';
import { BusyError, NotLiveError, QueryError } from '../../graph/query/language/errors.js';
import { changesBetween } from '../../graph/query/live/differences.js';
import { type LiveResult, sizeOfChanges } from '../../graph/query/live/result.js';
import { messageOf } from '../../graph/util/errors.js';
import { decodeEnvelope, encodeEnvelope, type Frame } from '../../graph/wire/envelope.js';
import { inPieces } from '../../graph/wire/json-pieces.js';
import { NAMESPACE } from '../../graph/wire/messages.js';
import {
  additionsOf,
  type ElementChange,
  elementChanges,
  type RefusalCode,
  type SubscribeRequest,
  subscribeRequestOf,
} from '../../graph/wire/subscription.js';
import type { History, Reading } from '../history/history.js';
import { CLOSE, type Connection, type Listener } from '../sockets/connection.js';
import { type Run, runOf } from '../sockets/outbox.js';
import type { Traffic } from '../traffic/traffic.js';
import { scheduler } from '../util/scheduler.js';
import type { Feed } from './feed.js';
import type { FeedOptions, Feeds } from './feeds.js';
import { SharedEncodings } from './shared-encodings.js';
import type { Update } from './update-log.js';

const encodings = new SharedEncodings<Run>();

function refusalCodeOf(error: unknown): RefusalCode {
  if (error instanceof NotLiveError) return 'NOT_LIVE';
  if (error instanceof BusyError) return 'BUSY';
  return error instanceof QueryError ? 'BAD_QUERY' : 'BAD_MESSAGE';
}

function* asJson(changes: Iterable<ElementChange>): Iterable<string> {
  for (const change of changes) yield JSON.stringify(change);
}

/** One subscription in our own protocol. */
export class SubscriberSession implements Listener {
  readonly #connection: Connection;
  readonly #feeds: Feeds;
  readonly #traffic: Traffic;
  readonly #history: History;
  readonly #held = new Subscription();
  #hasSubscribed = false;
  /** The subscriber needs no updates until its snapshot has been taken. */
  #awaitsSnapshot = false;

  /** It is set if the subscriber has asked for rates. */
  #counted: Feed | undefined;

  constructor(
    connection: Connection,
    {
      feeds,
      traffic,
      history,
    }: { readonly feeds: Feeds; readonly traffic: Traffic; readonly history: History },
  ) {
    this.#history = history;
    this.#traffic = traffic;
    this.#connection = connection;
    this.#feeds = feeds;
  }

  receive(frame: Uint8Array): undefined {
    this.#read(frame).catch((error: unknown) => this.#refuse(error));
  }

  heartbeat(): void {
    if (!this.#connection.outbox.isEmpty) return;
    const counted = scheduler.isMidCommit ? undefined : this.#counted;
    const Rates = counted && this.#traffic.ratesOf(counted.result().Nodes);
    const frame = Rates
      ? this.#frame('Rates', JSON.stringify({ At: Date.now(), Rates }))
      : this.#frame('Heartbeat', '{}');
    this.#connection.outbox.add(runOf([frame]));
  }

  ended(): void {
    this.#held.unsubscribe();
  }

  async #read(frame: Uint8Array): Promise<void> {
    const envelope = decodeEnvelope(frame, this.#connection.encoding);
    if (envelope.Namespace !== NAMESPACE)
      throw new Error(`expected a message in the namespace "${NAMESPACE}"`);
    if (envelope.Type !== 'Subscribe') return;
    if (this.#hasSubscribed) throw new Error('a second Subscribe on one connection');
    this.#hasSubscribed = true;
    await this.#subscribe(subscribeRequestOf(envelope));
  }

  async #subscribe(request: SubscribeRequest): Promise<void> {
    const { Query = '', Params, WithEnds, From, Level, Expand, Collapse, Reveal } = request;
    const view = Level && {
      level: Level,
      expand: Expand,
      collapse: Collapse,
      reveal: Reveal,
      missing: request.Missing,
    };
    const options = { params: Params, withEnds: WithEnds, view };
    if (request.At !== undefined) return this.#sendPast(Query, options, await this.#history.at(request.At));
    const from = From && { epoch: From.Epoch, sequence: From.Sequence };
    if (from) await this.#history.reach(from);
    const lease = this.#feeds.lease(Query, options);
    const { feed } = lease;
    this.#held.add(() => lease.release());
    await feed.caughtUp();
    if (request.Rates === true) this.#counted = feed;
    const then =
      from && !view && !feed.missedSince(from) ? await this.#resultAt(from, Query, options) : undefined;
    const missed = from && (then ? this.#since(then, from, feed) : feed.missedSince(from));
    if (From && missed)
      this.#connection.outbox.add({ frames: this.#resumption(feed, From, missed), bytes: 0 });
    else this.#startOver(feed);
    const sending = feed.updates.pipe(tap((update) => this.#send(feed, update)));
    this.#held.add(sending.subscribe({ error: (error: unknown) => this.#refuse(error) }));
  }

  async #sendPast(query: string, options: FeedOptions, past: Reading): Promise<void> {
    const { kind, ...result } = await this.#feeds.once(query, options, past);
    const heading = { Epoch: past.position.epoch, Sequence: past.position.sequence, Kind: kind };
    this.#connection.outbox.add({ frames: this.#pieces('Snapshot', heading, additionsOf(result)), bytes: 0 });
  }

  /** Rebuilds from history the result that a subscriber last saw, when this server has no log of updates for it. */
  async #resultAt(from: Position, query: string, options: FeedOptions): Promise<LiveResult | undefined> {
    const past = await this.#history.resumable(from);
    const result = past && (await this.#feeds.once(query, options, past));
    return result?.isOrderBound === false ? result : undefined;
  }

  #since(then: LiveResult, { sequence: since }: Position, feed: Feed): Update[] {
    const changes = changesBetween(then, feed.result(), this.#history.present.graph);
    return sizeOfChanges(changes) === 0
      ? []
      : [{ ...changes, since, sequence: feed.position.sequence, at: Date.now(), editors: new Set() }];
  }

  #send(feed: Feed, update: Update): void {
    if (this.#awaitsSnapshot) return;
    const { encoding, outbox } = this.#connection;
    const run = encodings.of(update, encoding, () => runOf([...this.#changes(feed, update)]));
    if (!outbox.add(run)) this.#startOver(feed);
  }

  /** The snapshot is taken only when the peer has read all that is ahead of it. */
  #startOver(feed: Feed): void {
    this.#awaitsSnapshot = true;
    this.#connection.outbox.add({ frames: this.#snapshot(feed), bytes: 0 });
  }

  *#snapshot(feed: Feed): Iterable<Frame> {
    const { epoch, sequence } = feed.position;
    this.#awaitsSnapshot = false;
    yield* this.#pieces(
      'Snapshot',
      { Epoch: epoch, Sequence: sequence, Kind: feed.kind },
      additionsOf(feed.result()),
    );
  }

  *#resumption(feed: Feed, from: object, missed: readonly Update[]): Iterable<Frame> {
    yield this.#frame('Resumed', JSON.stringify({ ...from, Kind: feed.kind }));
    for (const update of missed) yield* this.#changes(feed, update);
  }

  #changes(feed: Feed, update: Update): Iterable<Frame> {
    const heading = { Epoch: feed.position.epoch, Sequence: update.sequence, At: update.at };
    return this.#pieces('Changes', heading, elementChanges(update, update.at));
  }

  *#pieces(type: string, heading: object, changes: Iterable<ElementChange>): Iterable<Frame> {
    const frame = (piece: readonly string[], Last: boolean): Frame =>
      this.#frame(
        type,
        `${JSON.stringify({ ...heading, Last }).slice(0, -1)},"Changes":[${piece.join(',')}]}`,
      );
    let held: string[] | undefined;
    for (const piece of inPieces(asJson(changes))) {
      if (held) yield frame(held, false);
      held = piece;
    }
    yield frame(held ?? [], true);
  }

  #refuse(error: unknown): void {
    const [Code, Reason] = [refusalCodeOf(error), messageOf(error)];
    this.#connection.close(
      CLOSE.policyViolation,
      Reason,
      this.#frame('Refusal', JSON.stringify({ Code, Reason })),
    );
  }

  #frame(Type: string, obj: string): Frame {
    return encodeEnvelope({ Namespace: NAMESPACE, Type }, obj, this.#connection.encoding);
  }
}
