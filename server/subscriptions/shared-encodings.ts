import type { Update } from './update-log.js';

/** Encodes an update once for all subscribers that take it in one form, and keeps nothing past this turn of the event loop. */
export class SharedEncodings<Encoded> {
  #update: Update | undefined;
  readonly #byForm = new Map<string, Encoded>();

  of(update: Update, form: string, encode: () => Encoded): Encoded {
    if (update !== this.#update) {
      if (!this.#update) queueMicrotask(() => this.#reset(undefined));
      this.#reset(update);
    }
    const encoded = this.#byForm.get(form) ?? encode();
    this.#byForm.set(form, encoded);
    return encoded;
  }

  #reset(update: Update | undefined): void {
    this.#update = update;
    this.#byForm.clear();
  }
}
