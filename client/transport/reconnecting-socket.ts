import { messageOf } from '../../graph/util/errors.js';
import type { Frame } from '../../graph/wire/envelope.js';
import { type BackoffTiming, DEFAULT_BACKOFF, retryDelayMs } from './backoff.js';
import { serversOf } from './endpoint.js';
import { openSocket, type Socket, type SocketAddress } from './socket.js';

export interface ReconnectTiming extends BackoffTiming {
  /** A server sends something every two seconds. After this much silence the connection is treated as half-open. */
  readonly silenceMs: number;
}

export interface ReconnectAddress extends SocketAddress {
  /** If true, a ping resets the silence timer. A vppscope server sends heartbeats, so its pings do not count. */
  readonly pingsCountAsActivity?: boolean;
}

export interface Loss {
  readonly reason: string;
  /** The HTTP status, if the server sent a response instead of upgrading. */
  readonly status?: number | undefined;
  /** True if the server refused the connection, which retrying may not fix. */
  readonly isRefusal?: boolean;
}

export interface ReconnectEvents {
  opened(): void;
  /** If this handler throws, the connection is dropped. */
  received(frame: Frame): void;
  /** This handler is also called for each failed connection attempt. */
  lost(loss: Loss): void;
}

const DEFAULT_TIMING: ReconnectTiming = { ...DEFAULT_BACKOFF, silenceMs: 15_000 };

/** A WebSocket that connects again after every loss, until it is closed. */
export class ReconnectingSocket {
  readonly #address: ReconnectAddress;
  readonly #events: ReconnectEvents;
  readonly #timing: ReconnectTiming;
  #attempt: { socket?: Socket } | undefined;
  /** The silence timer during a connection attempt, and the retry timer between attempts. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  /** Each loss moves the socket on to the next server of a cluster. */
  #losses = 0;

  constructor(address: ReconnectAddress, events: ReconnectEvents, timing: Partial<ReconnectTiming> = {}) {
    this.#address = address;
    this.#events = events;
    this.#timing = { ...DEFAULT_TIMING, ...timing };
    this.#connect();
  }

  /** Call this only between `opened` and `lost`. */
  send(frame: Frame, onWritten?: () => void): void {
    const attempt = this.#attempt;
    attempt?.socket?.send(frame, onWritten && (() => attempt === this.#attempt && onWritten()));
  }

  /** Call this only between `opened` and `lost`. */
  ping(): void {
    this.#attempt?.socket?.ping?.();
  }

  /** Resets the backoff, so that the next loss is retried quickly. */
  markWorking(): void {
    this.#failures = 0;
  }

  drop(loss: Loss): void {
    if (!this.#attempt) return;
    this.close();
    this.#timer = setTimeout(
      () => this.#connect(),
      retryDelayMs(Math.floor(this.#failures++ / serversOf(this.#address).length), this.#timing),
    );
    this.#losses++;
    this.#events.lost(loss);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#attempt?.socket?.close();
    this.#attempt = undefined;
  }

  #connect(): void {
    const attempt: { socket?: Socket } = {};
    const ifCurrent = (act: () => void): void => {
      try {
        if (attempt === this.#attempt) act();
      } catch (error) {
        this.drop({ reason: messageOf(error) });
      }
    };
    this.#attempt = attempt;
    this.#restartSilenceTimer();
    const servers = serversOf(this.#address);
    openSocket(
      { ...this.#address, server: servers[this.#losses % servers.length] ?? '' },
      {
        opened: () => ifCurrent(() => this.#events.opened()),
        pinged: () => {
          if (this.#address.pingsCountAsActivity === true) ifCurrent(() => this.#restartSilenceTimer());
        },
        received: (frame) =>
          ifCurrent(() => {
            this.#restartSilenceTimer();
            this.#events.received(frame);
          }),
        failed: (reason, status) =>
          ifCurrent(() => this.drop({ reason, status, isRefusal: status !== undefined })),
      },
    ).then(
      (socket) => (attempt === this.#attempt ? (attempt.socket = socket) : socket.close()),
      (error: unknown) => ifCurrent(() => this.drop({ reason: messageOf(error) })),
    );
  }

  #restartSilenceTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.drop({ reason: 'it does not answer' }), this.#timing.silenceMs);
  }
}
