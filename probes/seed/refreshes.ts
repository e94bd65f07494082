import type { Reply } from '../../graph/paths/agent-rpc.js';
import type { WorkQueue } from './work-queue.js';

interface Request {
  readonly reply: (reply: Reply) => void;
  hasChanged: boolean;
}

/**
 * Holds the requests to read a VPP now. A resync answers those that arrived before it began, since it may already have
 * read what a later one is after.
 */
export class Refreshes {
  readonly #queue: WorkQueue;
  #waiting: Request[] = [];
  #served: Request[] = [];

  constructor(queue: WorkQueue) {
    this.#queue = queue;
  }

  request(): Promise<Reply> {
    this.#queue.requestRefresh();
    return new Promise((reply) => this.#waiting.push({ reply, hasChanged: false }));
  }

  notePublished(): void {
    for (const request of [...this.#served, ...this.#waiting]) request.hasChanged = true;
  }

  begin(): void {
    this.#served = this.#waiting.splice(0);
  }

  end(): void {
    for (const { reply, hasChanged } of this.#served.splice(0)) reply({ kind: 'refresh', hasChanged });
  }

  abandon(): void {
    for (const { reply } of [...this.#served.splice(0), ...this.#waiting.splice(0)])
      reply({ kind: 'unknown', reason: 'its agent has lost the connection to it' });
  }
}
