/** Undefined stands for "may or may not". */
export type Truth = boolean | undefined;

export function allOf(...truths: readonly Truth[]): Truth {
  return truths.includes(false) ? false : !truths.includes(undefined) || undefined;
}

export function anyOf(truths: readonly Truth[]): Truth {
  return truths.includes(true) || (truths.includes(undefined) ? undefined : false);
}

export function invertedIf(isInverted: boolean, truth: Truth): Truth {
  return truth === undefined ? undefined : truth !== isInverted;
}

/** A string of bytes in which only some bits are known. */
export class Bits {
  /** A bit that is not known is zero here. */
  readonly #value: Buffer;
  readonly #known: Buffer;

  private constructor(value: Buffer, known: Buffer) {
    this.#value = value;
    this.#known = known;
  }

  static unknown(length: number): Bits {
    return new Bits(Buffer.alloc(length), Buffer.alloc(length));
  }

  /** Only the bits of `mask` are known, if it is given. */
  static of(value: ArrayLike<number>, mask?: ArrayLike<number>): Bits {
    const known = mask ? Buffer.from(Uint8Array.from(mask)) : Buffer.alloc(value.length, 0xff);
    return new Bits(Buffer.from(Uint8Array.from(value, (byte, at) => byte & known.readUInt8(at))), known);
  }

  get length(): number {
    return this.#value.length;
  }

  /** Bytes past the end are unknown. */
  read(offset: number, length: number): Bits {
    const part = Bits.unknown(length);
    part.#value.set(this.#value.subarray(offset, offset + length));
    part.#known.set(this.#known.subarray(offset, offset + length));
    return part;
  }

  write(offset: number, bits: Bits): this {
    this.#value.set(bits.#value, offset);
    this.#known.set(bits.#known, offset);
    return this;
  }

  /** Returns `(this & mask) ^ xor`. */
  masked(mask: Buffer, xor: Buffer = Buffer.alloc(mask.length)): Bits {
    return Bits.of(
      mask.map((byte, at) => (byte & this.#value.readUInt8(at)) ^ xor.readUInt8(at)),
      mask.map((byte, at) => ~byte | this.#known.readUInt8(at)),
    );
  }

  equals(other: Buffer): Truth {
    if (other.some((byte, at) => (byte & this.#known.readUInt8(at)) !== this.#value[at])) return false;
    return this.#known.every((byte) => byte === 0xff) || undefined;
  }

  /** Compares as a big-endian number. */
  isBelow(other: Buffer): Truth {
    return this.#value.compare(other) >= 0 ? false : this.#highest().compare(other) < 0 || undefined;
  }

  isAbove(other: Buffer): Truth {
    return this.#highest().compare(other) <= 0 ? false : this.#value.compare(other) > 0 || undefined;
  }

  isWithin(first: Buffer, last: Buffer): Truth {
    return invertedIf(true, anyOf([this.isBelow(first), this.isAbove(last)]));
  }

  #highest(): Buffer {
    return Buffer.from(this.#value.map((byte, at) => byte | ~this.#known.readUInt8(at)));
  }
}
