import { encodeMessage } from '../codec/encode.js';
import type { Values } from '../codec/layout.js';
import type { MessageType } from './catalog.js';

/** The context follows the message ID and the client index. */
const CONTEXT_OFFSET = 6;

/** Compares values shallowly. A list or structure never counts as equal, because it may have been changed in place. */
function areSame(a: Values, b: Values): boolean {
  for (const name in a) if (a[name] !== b[name] || typeof a[name] === 'object') return false;
  for (const name in b) if (a[name] !== b[name]) return false;
  return true;
}

/**
 * Encodes one client's requests. A request that equals the previous one of its type reuses the encoding, with a new
 * context.
 */
export class RequestEncoder {
  readonly #clientIndex: number;
  readonly #last = new Map<MessageType, { readonly values: Values; readonly message: Buffer }>();

  constructor(clientIndex: number) {
    this.#clientIndex = clientIndex;
  }

  encode(type: MessageType, values: Values, context: number): Buffer {
    const last = this.#last.get(type);
    if (last && areSame(last.values, values)) {
      const message = Buffer.from(last.message);
      message.writeUInt32BE(context, CONTEXT_OFFSET);
      return message;
    }
    const [layout] = type.layouts;
    const message = encodeMessage(type.id, layout, { ...values, client_index: this.#clientIndex, context });
    const [first, second] = Object.keys(layout);
    if (first === 'client_index' && second === 'context')
      this.#last.set(type, { values: { ...values }, message });
    return message;
  }
}
