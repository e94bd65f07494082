import type { Question, Reply } from '../../graph/paths/inquiry.js';
import { messageOf } from '../../graph/util/errors.js';

/** Undefined if the question is about something else. */
export type RpcHandler = (question: Question) => Promise<Reply> | Reply | undefined;

/** Those who can answer the server's questions about this host. */
export class AgentRpc {
  readonly #handlers = new Set<RpcHandler>();

  /** Returns the function that removes it. */
  add(handler: RpcHandler): () => void {
    this.#handlers.add(handler);
    return () => this.#handlers.delete(handler);
  }

  async answer(question: Question): Promise<Reply> {
    try {
      for (const handler of this.#handlers) {
        const reply = handler(question);
        if (reply) return await reply;
      }
      return { kind: 'unknown', reason: 'its agent cannot reach it now' };
    } catch (error) {
      return { kind: 'unknown', reason: messageOf(error) };
    }
  }
}
