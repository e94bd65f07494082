// Reads and writes frames by the released schema, with none of today's code.
import { Buffer } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { fileURLToPath, URL } from 'node:url';
import protobuf from 'protobufjs';

export const RELEASE = '8f14aad';
export const FIXTURES = fileURLToPath(new URL(`../fixtures/release-${RELEASE}`, import.meta.url));

const { root } = protobuf.parse(readFileSync(`${FIXTURES}/wire.proto`, 'utf8'), { keepCase: true });
const FORMAT_PROTOBUF = 1;

export function decode(typeName, bytes) {
  const type = root.lookupType(typeName);
  return type.toObject(type.decode(bytes), { longs: Number, arrays: true });
}

export function encode(typeName, value) {
  const type = root.lookupType(typeName);
  return type.encode(type.fromObject(value)).finish();
}

export function bytesOf({ text, base64 }) {
  return text ?? Buffer.from(base64, 'base64');
}

export function frameOf(data, isBinary) {
  return isBinary ? { base64: data.toString('base64') } : { text: data.toString() };
}

/** Decodes a frame's envelope and its `Obj`. A type that the release does not know has no `Obj`. */
export function messageOf(frame) {
  if (frame.text !== undefined) return JSON.parse(frame.text);
  const { Obj = Buffer.alloc(0), ...heading } = decode('Envelope', bytesOf(frame));
  if (heading.Format !== FORMAT_PROTOBUF) return { ...heading, Obj: JSON.parse(Obj.toString() || 'null') };
  return { ...heading, Obj: root.lookup(heading.Type) ? decode(heading.Type, Obj) : undefined };
}

export function publisherFrame(Type, value) {
  return encode('Envelope', {
    Namespace: 'vppscope',
    Type,
    Status: 200,
    Format: 1,
    Obj: encode(Type, value),
  });
}
