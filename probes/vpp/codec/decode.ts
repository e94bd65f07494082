import { addressFromBytes, macFromBytes } from '../../../graph/util/addresses.js';
import { textFromBytes, textFromCString } from '../../util/raw-text.js';
import type { Count, FieldType, Layout, Value, Values } from './layout.js';

const MESSAGE_ID_BYTES = 2;

/** A command's output may go on after a NUL, as that of `show hardware-interfaces` does for an af_xdp. */
function textWithoutNuls(bytes: Uint8Array): string {
  return textFromBytes(bytes.includes(0) ? bytes.filter((byte) => byte !== 0) : bytes);
}

class Reader {
  readonly #message: Buffer;
  offset = MESSAGE_ID_BYTES;

  constructor(message: Buffer) {
    this.#message = message;
  }

  fields(layout: Layout): Values {
    const values: Record<string, Value> = {};
    for (const name in layout) {
      const type = layout[name];
      if (type) values[name] = this.#value(type, values);
    }
    return values;
  }

  #advance(length: number): number {
    const start = this.offset;
    this.offset += length;
    if (this.offset > this.#message.length)
      throw new RangeError(`it ends after ${this.#message.length} bytes`);
    return start;
  }

  #take(length: number): Buffer {
    return this.#message.subarray(this.#advance(length), this.offset);
  }

  #count(count: Count, siblings: Values): number {
    const items = typeof count === 'number' ? count : siblings[count];
    if (typeof items === 'number' && items >= 0 && items <= this.#message.length) return items;
    throw new RangeError(`its count "${count}" cannot fit in ${this.#message.length} bytes`);
  }

  #value(type: FieldType, siblings: Values): Value {
    const message = this.#message;
    switch (type.kind) {
      case 'integer':
        return message[type.signed ? 'readIntBE' : 'readUIntBE'](this.#advance(type.bytes), type.bytes);
      case 'integer64':
        return message[type.signed ? 'readBigInt64BE' : 'readBigUInt64BE'](this.#advance(8));
      case 'float':
        // A float is the only type that VPP sends in host byte order.
        return message.readDoubleLE(this.#advance(8));
      case 'bool':
        return message.readUInt8(this.#advance(1)) !== 0;
      case 'mac':
        return macFromBytes(this.#take(6));
      case 'ip4':
        return addressFromBytes(this.#take(4));
      case 'ip6':
        return addressFromBytes(this.#take(16));
      case 'string':
        return type.size === undefined
          ? textWithoutNuls(this.#take(message.readUInt32BE(this.#advance(4))))
          : textFromCString(this.#take(type.size));
      case 'bytes':
        return Uint8Array.from(this.#take(this.#count(type.count, siblings)));
      case 'address': {
        const isIp6 = message.readUIntBE(this.#advance(type.familyBytes), type.familyBytes) !== 0;
        return addressFromBytes(this.#take(16).subarray(0, isIp6 ? 16 : 4));
      }
      case 'prefix': {
        const address = this.#value(type.address, siblings);
        if (typeof address !== 'string') throw new TypeError('a prefix must start with an address');
        return `${address}/${message.readUInt8(this.#advance(1))}`;
      }
      case 'array':
        return Array.from({ length: this.#count(type.count, siblings) }, () =>
          this.#value(type.item, siblings),
        );
      case 'struct':
        return this.fields(type.fields);
      case 'union':
        return this.#union(type.fields);
    }
  }

  #union(members: Layout): Values {
    const start = this.offset;
    let end = start;
    const entries = Object.entries(members).map(([name, type]): [string, Value] => {
      this.offset = start;
      const value = this.#value(type, {});
      end = Math.max(end, this.offset);
      return [name, value];
    });
    this.offset = end;
    return Object.fromEntries(entries);
  }
}

/** Decodes with the layout that consumes every byte, or else the first that fits. Throws a RangeError if none fits. */
export function decodeMessage(layouts: readonly Layout[], message: Buffer): Values {
  let fitting: Values | undefined;
  let failure: unknown;
  for (const layout of layouts) {
    try {
      const reader = new Reader(message);
      const values = reader.fields(layout);
      if (reader.offset === message.length) return values;
      fitting ??= values;
    } catch (error) {
      failure = error;
    }
  }
  if (fitting) return fitting;
  throw layouts.length === 0 ? new RangeError('it has no layout') : failure;
}
