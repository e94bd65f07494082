import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { Frame } from '../../graph/wire/envelope.js';
import { scheduler, SLICE_MS } from '../util/scheduler.js';

/** Nothing more is written while this much is waiting for the kernel. */
const WRITE_AHEAD_BYTES = 512 * 1024;
/** This many bytes may wait behind the run that is being written. */
export const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;

/** Frames that go out together, and are made only as they go if they come from a generator. */
export interface Run {
  readonly frames: Iterable<Frame>;
  /** The memory that the run holds while it waits. */
  readonly bytes: number;
  /** The frames are the parts of one message. */
  readonly isOneMessage?: boolean;
}

export function runOf(frames: readonly Frame[]): Run {
  return { frames, bytes: frames.reduce((sum, { length }) => sum + length, 0) };
}

const inThisTurn = (write: () => void): void => process.nextTick(write);
const inLaterSlice = (write: () => void): void => scheduler.later(write);

/** A connection's send queue. It writes as fast as the peer reads, and a slice at a time. */
export class Outbox {
  readonly #socket: WebSocket;
  readonly #stream: Duplex;
  readonly #onProgress: () => void;
  readonly #waiting = new Set<Run>();
  #backlogBytes = 0;
  #current: { readonly run: Run; readonly frames: Iterator<Frame> } | undefined;
  #isScheduled = false;
  #isBlocked = false;

  /** `onProgress` is called when a peer that was behind has read on. */
  constructor(socket: WebSocket, stream: Duplex, onProgress: () => void) {
    this.#socket = socket;
    this.#stream = stream;
    this.#onProgress = onProgress;
    stream.on('drain', () => this.#unblock());
  }

  get isEmpty(): boolean {
    return !this.#current && this.#waiting.size === 0;
  }

  /** Returns false, and drops all that has not begun, if the peer is too far behind. */
  add(run: Run): boolean {
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) {
      this.#waiting.clear();
      this.#backlogBytes = 0;
      return false;
    }
    this.#waiting.add(run);
    this.#backlogBytes += run.bytes;
    if (!this.#current) this.#advance();
    this.#schedule(inThisTurn);
    return true;
  }

  #unblock(): void {
    if (!this.#isBlocked) return;
    this.#isBlocked = false;
    this.#onProgress();
    this.#schedule(inLaterSlice);
  }

  #schedule(later: (write: () => void) => unknown): void {
    if (this.#isScheduled || this.#isBlocked) return;
    this.#isScheduled = true;
    later(() => {
      this.#isScheduled = false;
      try {
        this.#write();
      } catch {
        // An element too large for a string costs only this connection.
        this.#socket.terminate();
      }
    });
  }

  #advance(): void {
    const [run] = this.#waiting;
    this.#current = run && { run, frames: run.frames[Symbol.iterator]() };
    if (run && this.#waiting.delete(run)) this.#backlogBytes -= run.bytes;
  }

  #write(): void {
    const end = performance.now() + SLICE_MS;
    this.#stream.cork();
    while (this.#current && this.#socket.readyState === this.#socket.OPEN) {
      this.#isBlocked = this.#stream.writableLength >= WRITE_AHEAD_BYTES;
      if (this.#isBlocked) break;
      const { frames, run } = this.#current;
      const { isOneMessage = false } = run;
      // A generator may read the graph. Frames that are made already, such as heartbeats, go out during a commit.
      if (performance.now() >= end || (scheduler.isMidCommit && !Array.isArray(run.frames))) {
        this.#schedule(inLaterSlice);
        break;
      }
      const next = frames.next();
      if (next.done !== true && next.value.length > 0) this.#socket.send(next.value, { fin: !isOneMessage });
      if (next.done === true && isOneMessage) this.#socket.send('', { fin: true });
      if (next.done === true) this.#advance();
    }
    this.#stream.uncork();
  }
}
