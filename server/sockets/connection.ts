import type { Duplex } from 'node:stream';
import type { RawData, WebSocket } from 'ws';
import { messageOf } from '../../graph/util/errors.js';
import type { Encoding, Frame } from '../../graph/wire/envelope.js';
import type { MessageRate } from '../util/limits.js';
import { scheduler } from '../util/scheduler.js';
import { Outbox } from './outbox.js';

/** Silence is counted in heartbeats, not seconds, so that a stall of the server disconnects nobody. */
export const MAX_MISSED_HEARTBEATS = 5;

export const CLOSE = { normal: 1000, policyViolation: 1008, tryAgainLater: 1013 };

const MAX_CLOSE_REASON_BYTES = 123;

export function bytesOf(data: RawData): Uint8Array {
  return Array.isArray(data)
    ? Buffer.concat(data)
    : data instanceof ArrayBuffer
      ? new Uint8Array(data)
      : data;
}

export interface Listener {
  /** This is called only while the graph is whole. If it returns a promise, the next frame waits for that. */
  receive(frame: Uint8Array): Promise<void> | undefined;
  /** This is called once, after the last frame. */
  ended(reason: string): void;
  heartbeat?(): void;
}

/** A WebSocket that speaks in envelopes. It gives up a peer that neither answers pings nor reads. */
export class Connection {
  readonly encoding: Encoding;
  readonly outbox: Outbox;
  readonly #socket: WebSocket;
  readonly #rate: MessageRate | undefined;
  #listener: Listener | undefined;
  /** Holds the frames that arrive while the listener is busy or a commit is paused. */
  #inbox: Uint8Array[] | undefined;
  #missedHeartbeats = 0;
  #endReason: string | undefined;
  #isCutOff = false;
  #hasSpokenSinceHeartbeat = false;

  constructor(socket: WebSocket, stream: Duplex, encoding: Encoding, rate?: MessageRate) {
    this.#rate = rate;
    const heard = (): void => void (this.#missedHeartbeats = 0);
    this.encoding = encoding;
    this.#socket = socket;
    this.outbox = new Outbox(socket, stream, heard);
    stream.on('data', heard);
    socket.on('message', (data) => this.#receive(bytesOf(data)));
    socket.on('error', (error) => this.#end(`its connection failed: ${error.message}`));
    socket.on('close', () => this.#end('its connection closed'));
  }

  listen(listener: Listener): void {
    this.#listener = listener;
  }

  heartbeat(): void {
    // While the socket is paused, the peer's pongs are not read, so silence does not count.
    if (!this.#inbox && ++this.#missedHeartbeats > MAX_MISSED_HEARTBEATS) {
      this.#end('it stopped answering');
      this.#socket.terminate();
    } else if (this.#endReason === undefined) {
      // A publisher may hang up while its kernel still holds its last messages. A ping would make that drop them.
      if (!this.#hasSpokenSinceHeartbeat && !this.#inbox) this.#socket.ping();
      this.#listener?.heartbeat?.();
    }
    this.#hasSpokenSinceHeartbeat = false;
  }

  /** Closes the connection, and discards the frames that have not been handled yet. */
  close(code: number, reason: string, lastFrame?: Frame): void {
    const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(MAX_CLOSE_REASON_BYTES));
    this.#isCutOff = true;
    if (lastFrame !== undefined) this.#socket.send(lastFrame);
    this.#socket.close(code, reason.slice(0, read));
    this.#end(reason);
  }

  #receive(frame: Uint8Array): void {
    this.#hasSpokenSinceHeartbeat = true;
    if (this.#inbox) this.#inbox.push(frame);
    else void this.#handle([frame]);
  }

  async #handle(frames: Uint8Array[]): Promise<void> {
    try {
      for (const frame of frames) {
        if (scheduler.isMidCommit) await this.#pauseFor(scheduler.whole(), frames);
        if (!this.#isCutOff) this.#rate?.count();
        const busy = this.#isCutOff ? undefined : this.#listener?.receive(frame);
        if (busy) await this.#pauseFor(busy, frames);
      }
    } catch (error) {
      this.close(CLOSE.policyViolation, messageOf(error));
    }
    if (!this.#inbox) return;
    this.#inbox = undefined;
    this.#socket.resume();
    if (this.#endReason !== undefined) this.#end(this.#endReason);
  }

  #pauseFor(busy: Promise<void>, inbox: Uint8Array[]): Promise<void> {
    this.#inbox = inbox;
    this.#socket.pause();
    return busy;
  }

  #end(reason: string): void {
    this.#endReason ??= reason;
    if (this.#inbox) return;
    const listener = this.#listener;
    this.#listener = undefined;
    listener?.ended(this.#endReason);
  }
}
