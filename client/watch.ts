import { Observable, type Subscriber } from 'rxjs';
import { NotLiveError, QueryError } from '../graph/query/language/errors.js';
import type { LiveResult, ResultKind } from '../graph/query/live/result.js';
import type { Rate } from '../graph/store/counters.js';
import type { ViewSpec } from '../graph/view/model.js';
import { decodeEnvelope, encodeEnvelope } from '../graph/wire/envelope.js';
import { NAMESPACE } from '../graph/wire/messages.js';
import {
  type ElementChange,
  elementsOf,
  type Notice,
  noticeOf,
  SUBSCRIBER_PATH,
} from '../graph/wire/subscription.js';
import type { QueryRequest } from './http-client.js';
import { describeStatus, type Endpoint, ServerError } from './transport/endpoint.js';
import { type Loss, ReconnectingSocket, type ReconnectTiming } from './transport/reconnecting-socket.js';

export interface WatchPosition {
  readonly Epoch: string;
  readonly Sequence: number;
}

export type WatchEvent =
  /** A snapshot holds the whole result, and replaces all earlier events. */
  | ({ readonly Type: 'Snapshot'; readonly Kind: ResultKind } & WatchPosition & LiveResult)
  /** The changes must be applied together, and in order. */
  | ({
      readonly Type: 'Changes';
      readonly At: number;
      readonly Changes: readonly ElementChange[];
    } & WatchPosition)
  /**
   * Rates arrive every two seconds, if requested. Each event lists the result's nodes that have traffic, and replaces
   * the previous one.
   */
  | { readonly Type: 'Rates'; readonly At: number; readonly Rates: readonly Rate[] }
  /** This event is emitted once for each outage. A `Resumed` or a `Snapshot` event ends the outage. */
  | { readonly Type: 'Disconnected'; readonly Reason: string }
  /** The changes that were missed since this position follow this event. */
  | ({ readonly Type: 'Resumed'; readonly Kind: ResultKind } & WatchPosition);

export interface WatchOptions extends QueryRequest, Omit<ViewSpec, 'level'> {
  /**
   * If set, the result is a view: it includes owners and health, and folds everything below this level into its owner.
   */
  readonly level?: ViewSpec['level'] | undefined;
  readonly rates?: boolean | undefined;
  /** The position to resume from: the last event of an earlier watch of the same query. */
  readonly from?: WatchPosition | undefined;
  /** If true, a result of edges also holds the nodes at their ends. */
  readonly withEnds?: boolean | undefined;
  readonly timing?: Partial<ReconnectTiming> | undefined;
}

/** Only these statuses end a watch. Any other may come from a proxy whose server is restarting. */
const FINAL_STATUSES = [401, 403];
/** The server closes a connection that sends a larger message. */
const MAX_REQUEST_BYTES = 1024 * 1024;

class Watch {
  readonly #endpoint: Endpoint;
  readonly #subscriber: Subscriber<WatchEvent>;
  readonly #socket: ReconnectingSocket;
  #position: WatchPosition | undefined;
  #gathered: ElementChange[] = [];
  #isInOutage = false;

  constructor(endpoint: Endpoint, query: string, options: WatchOptions, subscriber: Subscriber<WatchEvent>) {
    const request = (): string =>
      JSON.stringify({
        Query: query,
        Params: options.params,
        WithEnds: options.withEnds,
        From: this.#position,
        Level: options.level,
        Expand: options.expand,
        Collapse: options.collapse,
        Reveal: options.reveal,
        Missing: options.missing,
        Rates: options.rates,
        At: endpoint.at,
      });
    this.#endpoint = endpoint;
    this.#subscriber = subscriber;
    this.#position = options.from && { Epoch: options.from.Epoch, Sequence: options.from.Sequence };
    if (new TextEncoder().encode(request()).length > MAX_REQUEST_BYTES - 1024)
      throw new QueryError(
        `the query and its parameters are larger than the limit of ${MAX_REQUEST_BYTES} bytes`,
      );
    this.#socket = new ReconnectingSocket(
      { ...endpoint, path: SUBSCRIBER_PATH, headers: { 'X-Client-Type': NAMESPACE } },
      {
        opened: () =>
          this.#socket.send(encodeEnvelope({ Namespace: NAMESPACE, Type: 'Subscribe' }, request(), 'json')),
        received: (frame) => this.#receive(noticeOf(decodeEnvelope(frame, 'json'))),
        lost: (loss) => this.#lose(loss),
      },
      options.timing,
    );
  }

  unsubscribe(): void {
    this.#socket.close();
  }

  #receive(notice: Notice | undefined): void {
    if (notice?.Type === 'Refusal') this.#refused(notice.Obj);
    else if (notice?.Type === 'Resumed') this.#emit({ Type: 'Resumed', ...notice.Obj });
    else if (notice?.Type === 'Rates') this.#subscriber.next({ Type: 'Rates', ...notice.Obj });
    else if (notice) this.#gather(notice);
  }

  #gather({ Type, Obj }: Extract<Notice, { Type: 'Snapshot' | 'Changes' }>): void {
    const [{ Epoch, Sequence }, Changes] = [Obj, this.#gathered];
    for (const change of Obj.Changes) Changes.push(change);
    if (!Obj.Last) return;
    this.#gathered = [];
    if (Type === 'Changes') this.#emit({ Type, Epoch, Sequence, At: Obj.At, Changes });
    else this.#emit({ Type, Epoch, Sequence, Kind: Obj.Kind, ...elementsOf(Changes, Obj.Kind) });
  }

  #emit(event: WatchEvent & WatchPosition): void {
    this.#position = { Epoch: event.Epoch, Sequence: event.Sequence };
    this.#isInOutage = false;
    this.#socket.markWorking();
    this.#subscriber.next(event);
  }

  #refused({ Code, Reason }: { Code: string; Reason: string }): void {
    if (Code === 'BUSY') this.#socket.drop({ reason: Reason });
    else if (Code === 'NOT_LIVE') this.#subscriber.error(new NotLiveError(Reason));
    else
      this.#subscriber.error(
        Code === 'BAD_QUERY' ? new QueryError(Reason) : new ServerError(this.#endpoint.server, Reason),
      );
  }

  #lose({ reason, status }: Loss): void {
    const Reason = status === undefined ? reason : describeStatus(this.#endpoint, status);
    this.#gathered = [];
    if (FINAL_STATUSES.includes(status ?? 0))
      this.#subscriber.error(new ServerError(this.#endpoint.server, Reason, undefined, status));
    else if (!this.#isInOutage) this.#subscriber.next({ Type: 'Disconnected', Reason });
    this.#isInOutage = true;
  }
}

/**
 * Opens a connection for each subscriber, and reconnects after outages. The observable fails only if the server refuses
 * the subscription.
 */
export function watch(endpoint: Endpoint, query: string, options: WatchOptions): Observable<WatchEvent> {
  return new Observable((subscriber) => new Watch(endpoint, query, options, subscriber));
}
