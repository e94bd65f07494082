import type { Fields } from '../codec/fields.js';

/** A row starts with its message's ID and its request's context. */
export const ROW_CONTEXT = { start: 2, end: 6 };

/** The rows of a dump that is repeated, so that one whose bytes are as they were is not decoded again. */
export class RowCache {
  readonly #rows: { readonly bytes: string; readonly row: Fields }[] = [];

  /** The same object as last time, if the message is the same but for its context. */
  decodeAt(position: number, message: Buffer, decode: () => Fields): Fields {
    const bytes = message.toString('latin1', ROW_CONTEXT.end);
    const known = this.#rows[position];
    if (known?.bytes === bytes) return known.row;
    const row = decode();
    this.#rows[position] = { bytes, row };
    return row;
  }

  truncate(count: number): void {
    this.#rows.splice(count);
  }
}
