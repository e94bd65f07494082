import { type Question, type Reply, replyShape } from '../../graph/paths/agent-rpc.js';
import type { WireMessage } from '../../graph/wire/messages.js';

const REPLY_WAIT_MS = 3000;

/** The requests to one agent or sidecar that are waiting for a reply. */
export class AgentRpc {
  readonly #send: (message: WireMessage) => void;
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #lastId = 0;

  constructor(send: (message: WireMessage) => void) {
    this.#send = send;
  }

  call(question: Question): Promise<Reply> {
    const id = (this.#lastId = (this.#lastId + 1) >>> 0);
    return new Promise((resolve) => {
      const settle = (reply: Reply): void => {
        clearTimeout(deadline);
        this.#waiting.delete(id);
        resolve(reply);
      };
      const deadline = setTimeout(
        () => settle({ kind: 'unknown', reason: `no answer came in ${REPLY_WAIT_MS / 1000} s` }),
        REPLY_WAIT_MS,
      );
      this.#waiting.set(id, settle);
      this.#send({ type: 'Question', id, json: JSON.stringify(question) });
    });
  }

  /** Throws if the text is not JSON. */
  answered(id: number, json: string): void {
    const reply = replyShape.safeParse(JSON.parse(json)).data;
    this.#waiting.get(id)?.(reply ?? { kind: 'unknown', reason: 'the answer is not understood' });
  }

  abandon(reason: string): void {
    for (const settle of this.#waiting.values()) settle({ kind: 'unknown', reason });
  }
}
