import type { Fields } from '../codec/fields.js';

/** A row starts with its message's ID and its request's context. */
export const ROW_CONTEXT = { start: 2, end: 6 };

/** Caches the rows of a repeated dump, so that a row with unchanged bytes is not decoded again. */
export class RowCache {
  readonly #rows: { readonly bytes: string; readonly row: Fields }[] = [];

  /** Returns the cached row if the message is unchanged apart from its context, and otherwise decodes it. */
  decodeAt(position: number, message: Buffer, decode: (message: Buffer) => Fields): Fields {
    const bytes = message.toString('latin1', ROW_CONTEXT.end);
    const known = this.#rows[position];
    if (known?.bytes === bytes) return known.row;
    const row = decode(message);
    this.#rows[position] = { bytes, row };
    return row;
  }

  truncate(count: number): void {
    this.#rows.splice(count);
  }
}
