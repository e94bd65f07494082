import { messageOf } from '../../graph/util/errors.js';
import type { Frame } from '../../graph/wire/envelope.js';
import { type BackoffTiming, DEFAULT_BACKOFF, retryDelayMs } from './backoff.js';
import { serversOf } from './endpoint.js';
import { openSocket, type Socket, type SocketAddress } from './socket.js';

export interface ReconnectTiming extends BackoffTiming {
  /** A server shows itself every two seconds. After this much silence the connection counts as half-open. */
  readonly silenceMs: number;
}

export interface ReconnectAddress extends SocketAddress {
  /** Pings break the silence. They do not for our own server, which sends heartbeats. */
  readonly pingsCountAsActivity?: boolean;
}

export interface Loss {
  readonly reason: string;
  /** That of an HTTP answer in place of the upgrade. */
  readonly status?: number | undefined;
  /** The server said no, and waiting may not cure that. */
  readonly isRefusal?: boolean;
}

export interface ReconnectEvents {
  opened(): void;
  /** If it throws, the connection is lost. */
  received(frame: Frame): void;
  /** Also for each attempt that fails. */
  lost(loss: Loss): void;
}

const DEFAULT_TIMING: ReconnectTiming = { ...DEFAULT_BACKOFF, silenceMs: 15_000 };

/** A WebSocket that connects again after every loss, until it is closed. */
export class ReconnectingSocket {
  readonly #address: ReconnectAddress;
  readonly #events: ReconnectEvents;
  readonly #timing: ReconnectTiming;
  #attempt: { socket?: Socket } | undefined;
  /** For the silence while there is an attempt, and for the next attempt while there is none. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  /** Each moves it on to the next server. */
  #losses = 0;

  constructor(address: ReconnectAddress, events: ReconnectEvents, timing: Partial<ReconnectTiming> = {}) {
    this.#address = address;
    this.#events = events;
    this.#timing = { ...DEFAULT_TIMING, ...timing };
    this.#connect();
  }

  /** Only between `opened` and `lost`. */
  send(frame: Frame, onWritten?: () => void): void {
    const attempt = this.#attempt;
    attempt?.socket?.send(frame, onWritten && (() => attempt === this.#attempt && onWritten()));
  }

  /** Only between `opened` and `lost`. */
  ping(): void {
    this.#attempt?.socket?.ping?.();
  }

  /** The connection has done its job, so the next loss is retried soon. */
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
