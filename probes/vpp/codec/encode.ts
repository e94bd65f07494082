import { addressToBytes } from '../../../graph/util/addresses.js';
import { bytesFromText } from '../../util/raw-text.js';
import { isList, isValues } from './fields.js';
import { type Count, type FieldType, type Layout, u16, u32, u8, type Value, type Values } from './layout.js';

function numeric(value: Value | undefined): number {
  if (typeof value === 'object' || typeof value === 'string') throw new TypeError('expected a number');
  return Number(value ?? 0);
}

function textual(value: Value | undefined, absent: string): string {
  if (value === undefined || typeof value === 'string') return value ?? absent;
  throw new TypeError('expected text');
}

function raw(value: Value | undefined): Uint8Array {
  return ArrayBuffer.isView(value) ? value : bytesFromText(textual(value, ''));
}

function padded(content: Uint8Array, size: number): Buffer {
  if (content.length > size) throw new RangeError(`${content.length} bytes do not fit in ${size}`);
  return Buffer.concat([content], size);
}

function written(size: number, write: (buffer: Buffer) => void): Buffer {
  const buffer = Buffer.alloc(size);
  write(buffer);
  return buffer;
}

function countOf(count: Count, siblings: Values): number {
  return typeof count === 'number' ? count : numeric(siblings[count]);
}

function encodeValue(type: FieldType, value: Value | undefined, siblings: Values): Buffer {
  switch (type.kind) {
    case 'integer':
      return written(type.bytes, (out) =>
        out[type.signed ? 'writeIntBE' : 'writeUIntBE'](numeric(value), 0, type.bytes),
      );
    case 'integer64': {
      const wide = typeof value === 'bigint' ? value : BigInt(numeric(value));
      return written(8, (out) => out[type.signed ? 'writeBigInt64BE' : 'writeBigUInt64BE'](wide));
    }
    case 'float':
      return written(8, (out) => out.writeDoubleLE(numeric(value)));
    case 'bool':
      return Buffer.of(numeric(value) === 0 ? 0 : 1);
    case 'mac':
      return padded(
        ArrayBuffer.isView(value) ? value : Buffer.from(textual(value, '').replaceAll(':', ''), 'hex'),
        6,
      );
    case 'ip4':
      return padded(addressToBytes(textual(value, '0.0.0.0')), 4);
    case 'ip6':
      return padded(addressToBytes(textual(value, '::')), 16);
    case 'string': {
      const content = raw(value);
      if (type.size !== undefined) return padded(Buffer.concat([content, Buffer.of(0)]), type.size);
      return Buffer.concat([encodeValue(u32, content.length, {}), content]);
    }
    case 'bytes':
      return padded(raw(value), countOf(type.count, siblings));
    case 'address': {
      const address = addressToBytes(textual(value, '0.0.0.0'));
      return Buffer.concat([
        encodeValue(type.familyBytes === 1 ? u8 : u32, address.length === 16, {}),
        padded(address, 16),
      ]);
    }
    case 'prefix': {
      const [address, length = '0'] = value === undefined ? [] : textual(value, '').split('/');
      return Buffer.concat([encodeValue(type.address, address, {}), encodeValue(u8, Number(length), {})]);
    }
    case 'array': {
      const [items, length] = [isList(value) ? value : [], countOf(type.count, siblings)];
      if (items.length > length) throw new RangeError(`${items.length} items do not fit in ${length}`);
      return Buffer.concat(Array.from({ length }, (_, index) => encodeValue(type.item, items[index], {})));
    }
    case 'struct':
      return encodeFields(type.fields, isValues(value) ? value : {});
    case 'union':
      return encodeUnion(type.fields, isValues(value) ? value : {});
  }
}

function encodeUnion(members: Layout, values: Values): Buffer {
  const encoded = Object.entries(members).map(([name, type]) => ({
    name,
    bytes: encodeValue(type, values[name], {}),
  }));
  const chosen = encoded.find(({ name }) => values[name] !== undefined);
  return padded(chosen?.bytes ?? Buffer.of(), Math.max(0, ...encoded.map(({ bytes }) => bytes.length)));
}

function encodeFields(layout: Layout, values: Values): Buffer {
  return Buffer.concat(Object.entries(layout).map(([name, type]) => encodeValue(type, values[name], values)));
}

/** Encodes a missing value as zero and ignores a value that has no field, so the same call works for every release. */
export function encodeMessage(id: number, layout: Layout, values: Values): Buffer {
  return Buffer.concat([encodeValue(u16, id, {}), encodeFields(layout, values)]);
}
