import type { Duplex } from 'node:stream';
import { type Observable, Subject } from 'rxjs';
import { messageOf } from '../../../graph/util/errors.js';
import { VppConnectionError } from './errors.js';
import { frames, FrameSplitter } from './frames.js';

export interface Timeouts {
  /** After this much silence a call is reported as slow, but the channel keeps waiting. */
  readonly slowMs: number;
  /** After this much silence the connection is closed. */
  readonly deadMs: number;
}

/** Says whether a message belongs to the current exchange, and whether it completes it. */
export type Progress = 'unrelated' | 'partial' | 'done';

interface Exchange {
  readonly name: string;
  readonly messages: readonly Buffer[];
  readonly receive: (message: Buffer) => Progress;
  readonly resolve: () => void;
  readonly reject: (error: VppConnectionError) => void;
}

/**
 * Sends and receives frames over one socket, one exchange at a time. It never stops reading, because unread messages
 * would grow VPP's heap.
 */
export class Channel {
  /** If it is set, this message is sent as an idle channel closes, and its reply is never read. */
  lastMessage: Buffer | undefined;
  readonly #socket: Duplex;
  /** These timers restart whenever a request is sent or part of its reply arrives. */
  readonly #timers: readonly NodeJS.Timeout[];
  readonly #splitter = new FrameSplitter();
  readonly #unsolicited = new Subject<Buffer>();
  readonly #stalls = new Subject<string>();
  readonly #waiting: Exchange[] = [];
  #exchange: Exchange | undefined;
  #failure: VppConnectionError | undefined;

  constructor(socket: Duplex, { slowMs, deadMs }: Timeouts) {
    this.#socket = socket;
    const afterSilence = (ms: number, act: (name: string) => void): NodeJS.Timeout =>
      setTimeout(() => this.#exchange && act(this.#exchange.name), ms);
    this.#timers = [
      afterSilence(slowMs, (name) => this.#stalls.next(name)),
      afterSilence(deadMs, (name) =>
        this.fail(new VppConnectionError('silent', `no reply to ${name} in ${deadMs / 1000} s`)),
      ),
    ];
    socket.on('data', (chunk: Buffer) => this.#read(chunk));
    socket.on('error', () => this.#ended());
    socket.on('end', () => this.#ended());
    socket.on('close', () => this.#ended());
    socket.resume();
    if (socket.destroyed) this.#ended();
  }

  /** Emits the messages that belong to no exchange, and completes when the channel fails. */
  get unsolicited(): Observable<Buffer> {
    return this.#unsolicited;
  }

  /** Emits the name of each exchange that has become slow. */
  get stalls(): Observable<string> {
    return this.#stalls;
  }

  get failure(): VppConnectionError | undefined {
    return this.#failure;
  }

  /**
   * Queues behind any exchange in progress, because VPP has crashed on receiving a request while another was suspended.
   */
  exchange(name: string, messages: readonly Buffer[], receive: Exchange['receive']): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      this.#waiting.push({ name, messages, receive, resolve, reject });
      this.#startNext();
    });
  }

  close(): void {
    this.fail(new VppConnectionError('closed', 'the connection closed'));
  }

  fail(failure: VppConnectionError): void {
    if (this.#failure) return;
    this.#failure = failure;
    this.#timers.forEach(clearTimeout);
    if (this.lastMessage && !this.#exchange && this.#socket.writable)
      this.#socket.write(frames([this.lastMessage]));
    this.#socket.destroy();
    this.#exchange?.reject(failure);
    this.#exchange = undefined;
    for (const exchange of this.#waiting.splice(0)) exchange.reject(failure);
    this.#unsolicited.complete();
    this.#stalls.complete();
  }

  #startNext(): void {
    if (this.#exchange) return;
    this.#exchange = this.#waiting.shift();
    if (!this.#exchange) return;
    for (const timer of this.#timers) timer.refresh();
    this.#socket.write(frames(this.#exchange.messages));
  }

  #finish(): void {
    this.#exchange?.resolve();
    this.#exchange = undefined;
  }

  #read(chunk: Buffer): void {
    const exchange = this.#exchange;
    let advanced = false;
    try {
      for (const message of this.#splitter.push(chunk)) {
        const progress = this.#exchange?.receive(message) ?? 'unrelated';
        if (progress === 'unrelated') this.#unsolicited.next(message);
        else if (progress === 'done') this.#finish();
        else advanced = true;
      }
    } catch (error) {
      this.fail(
        error instanceof VppConnectionError
          ? error
          : new VppConnectionError('broken', messageOf(error), error),
      );
    }
    if (advanced && exchange === this.#exchange) for (const timer of this.#timers) timer.refresh();
    this.#startNext();
  }

  #ended(): void {
    const during = this.#exchange ? ` during ${this.#exchange.name}` : '';
    const cut = this.#splitter.isMidFrame ? ', in the middle of a frame' : '';
    this.fail(new VppConnectionError('closed', `the connection closed${during}${cut}`));
  }
}
