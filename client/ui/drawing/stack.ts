const GAP_PX = 6;

/** The stretches of a lane that are taken. */
export class Stack {
  /** From the top down. */
  readonly #taken: { readonly top: number; readonly bottom: number }[] = [];

  get height(): number {
    return this.#taken.at(-1)?.bottom ?? 0;
  }

  get #end(): number {
    return this.#taken.length === 0 ? 0 : this.height + GAP_PX;
  }

  /** Takes the first room below all else, at `wanted` or further down. Returns its top. */
  append(height: number, wanted: number): number {
    const top = Math.max(wanted, this.#end);
    this.#taken.push({ top, bottom: top + height });
    return top;
  }

  /** The same, but a hole will do. */
  fit(height: number, wanted: number): number {
    let top = Math.max(0, wanted);
    for (const [index, taken] of this.#taken.entries()) {
      if (top + height + GAP_PX <= taken.top) {
        this.#taken.splice(index, 0, { top, bottom: top + height });
        return top;
      }
      top = Math.max(top, taken.bottom + GAP_PX);
    }
    return this.append(height, top);
  }
}
