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
  readonly receive: (message: Buffer) => Progress;
  readonly finish: (error?: VppConnectionError) => void;
}

/**
 * Sends and receives frames over one socket, one exchange at a time. It never stops reading, because unread messages
 * would grow VPP's heap.
 */
export class Channel {
  readonly #socket: Duplex;
  /** These timers restart whenever a request is sent or part of its reply arrives. */
  readonly #timers: readonly NodeJS.Timeout[];
  readonly #splitter = new FrameSplitter();
  readonly #unsolicited = new Subject<Buffer>();
  readonly #stalls = new Subject<string>();
  #queue: Promise<unknown> = Promise.resolve();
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
    const done = this.#queue.then(() => this.#start(name, messages, receive));
    this.#queue = done.catch(() => undefined);
    return done;
  }

  fail(failure: VppConnectionError): void {
    if (this.#failure) return;
    this.#failure = failure;
    this.#timers.forEach(clearTimeout);
    this.#socket.destroy();
    this.#finish(failure);
    this.#unsolicited.complete();
    this.#stalls.complete();
  }

  #start(name: string, messages: readonly Buffer[], receive: Exchange['receive']): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      this.#exchange = { name, receive, finish: (error) => (error ? reject(error) : resolve()) };
      for (const timer of this.#timers) timer.refresh();
      this.#socket.write(frames(messages));
    });
  }

  #finish(error?: VppConnectionError): void {
    const exchange = this.#exchange;
    this.#exchange = undefined;
    exchange?.finish(error);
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
  }

  #ended(): void {
    const during = this.#exchange ? ` during ${this.#exchange.name}` : '';
    const cut = this.#splitter.isMidFrame ? ', in the middle of a frame' : '';
    this.fail(new VppConnectionError('closed', `the connection closed${during}${cut}`));
  }
}
