import { messageOf } from '../../../graph/util/errors.js';
import { decodeMessage } from '../codec/decode.js';
import { Fields } from '../codec/fields.js';
import type { MessageType } from './catalog.js';
import { VppConnectionError } from './errors.js';
import { ROW_CONTEXT, type RowCache } from './row-cache.js';

/** Decodes the messages of one type on one connection. */
export class ReplyReader {
  readonly id: number;
  readonly #type: MessageType;
  readonly #startsWithContext: boolean;

  constructor(type: MessageType) {
    this.id = type.id;
    this.#type = type;
    this.#startsWithContext = type.layouts.every((layout) => Object.keys(layout)[0] === 'context');
  }

  readonly decode = (message: Buffer): Fields => {
    const { name, layouts } = this.#type;
    try {
      return new Fields(name, decodeMessage(layouts, message));
    } catch (error) {
      throw new VppConnectionError('broken', `a ${name} message is cut short: ${messageOf(error)}`, error);
    }
  };

  /** Returns undefined if the message answers another request. `position` is the message's place in `rows`. */
  read(message: Buffer, context: number, rows?: RowCache, position = 0): Fields | undefined {
    if (this.#startsWithContext && message.length >= ROW_CONTEXT.end) {
      if (message.readUInt32BE(ROW_CONTEXT.start) !== context) return undefined;
      return rows ? rows.decodeAt(position, message, this.decode) : this.decode(message);
    }
    const reply = this.decode(message);
    return reply.number('context') === context ? reply : undefined;
  }
}
