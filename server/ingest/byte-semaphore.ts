/** Admits work in the order of its arrival, while the admitted work holds fewer bytes than the limit. */
export class ByteSemaphore {
  readonly #waiting = new Set<{ readonly bytes: number; readonly admit: () => void }>();
  #freeBytes: number;

  constructor(maxBytes: number) {
    this.#freeBytes = maxBytes;
  }

  /** The caller must release the same number of bytes. */
  acquire(bytes: number): Promise<void> {
    return new Promise((admit) => {
      this.#waiting.add({ bytes, admit });
      this.release(0);
    });
  }

  release(bytes: number): void {
    this.#freeBytes += bytes;
    for (const next of this.#waiting) {
      if (this.#freeBytes <= 0) return;
      this.#waiting.delete(next);
      this.#freeBytes -= next.bytes;
      next.admit();
    }
  }
}
