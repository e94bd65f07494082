import type { Question, Reply } from '../../graph/paths/inquiry.js';
import { messageOf } from '../../graph/util/errors.js';

/** Undefined if the question is about something else. */
export type Answerer = (question: Question) => Promise<Reply> | Reply | undefined;

/** Those who can answer the server's questions about this host. */
export class Inquiries {
  readonly #answerers = new Set<Answerer>();

  /** Returns the function that removes it. */
  add(answerer: Answerer): () => void {
    this.#answerers.add(answerer);
    return () => this.#answerers.delete(answerer);
  }

  async answer(question: Question): Promise<Reply> {
    try {
      for (const answerer of this.#answerers) {
        const reply = answerer(question);
        if (reply) return await reply;
      }
      return { kind: 'unknown', reason: 'its agent cannot reach it now' };
    } catch (error) {
      return { kind: 'unknown', reason: messageOf(error) };
    }
  }
}
