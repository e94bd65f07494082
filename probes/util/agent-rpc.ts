import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import { messageOf } from '../../graph/util/errors.js';

/** A handler returns undefined if the question is not for it. */
export type RpcHandler = (question: Question) => Promise<Reply> | Reply | undefined;

/** Dispatches the server's questions about this host to the probes that can answer them. */
export class AgentRpc {
  readonly #handlers = new Set<RpcHandler>();

  /** Registers a handler, and returns a function that removes it. */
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
