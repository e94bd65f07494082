import protobuf from 'protobufjs';
import { z } from 'zod';
import { bytesField, decodeProtobuf, encodeProtobuf, malformed } from './codec.js';

export type Encoding = 'json' | 'protobuf';

/** JSON travels as text, and protobuf as bytes. */
export type Frame = string | Uint8Array;

export interface Heading {
  readonly Namespace: string;
  readonly Type: string;
  readonly UUID?: string | undefined;
  /** The default is 200. */
  readonly Status?: number;
}

/** Skydive's envelope. `Obj` is JSON in both encodings. */
export interface Envelope extends Heading {
  readonly Obj: unknown;
}

const OBJ_TAG = 0x32;
const [utf8In, utf8Out] = [new TextDecoder(), new TextEncoder()];

/** An object shape that takes its field names in any case, as Go does. */
export function caseless<Fields extends z.ZodRawShape>(
  fields: Fields,
): z.ZodType<z.output<z.ZodObject<Fields>>> {
  const spellings = new Map(Object.keys(fields).map((name) => [name.toLowerCase(), name]));
  const respelled = (value: unknown): unknown =>
    typeof value !== 'object' ||
    value === null ||
    Array.isArray(value) ||
    Object.keys(value).every((key) => Object.hasOwn(fields, key))
      ? value
      : Object.fromEntries(
          Object.entries(value).map(([key, item]) => [spellings.get(key.toLowerCase()) ?? '', item]),
        );
  return z.preprocess(respelled, z.object(fields));
}

const heading = { Namespace: z.string(), Type: z.string(), UUID: z.string().nullish() };
const jsonShape = caseless({ ...heading, Obj: z.unknown().optional() });
const protobufShape = z.object({ ...heading, Obj: bytesField });

/** Decodes by the encoding that the connection declared, since Go sends its JSON in binary frames. */
export function decodeEnvelope(frame: Frame, encoding: Encoding): Envelope {
  const bytes = (): Uint8Array => (typeof frame === 'string' ? utf8Out.encode(frame) : frame);
  const binary = encoding === 'protobuf' ? decodeProtobuf('Envelope', protobufShape, bytes()) : undefined;
  try {
    const { Namespace, Type, UUID, Obj } = binary
      ? { ...binary, Obj: z.unknown().parse(JSON.parse(utf8In.decode(binary.Obj) || 'null')) }
      : jsonShape.parse(JSON.parse(typeof frame === 'string' ? frame : utf8In.decode(frame)));
    return { Namespace, Type, UUID: UUID || undefined, Obj };
  } catch (error) {
    throw malformed('Envelope', error);
  }
}

/** `obj` is JSON text. */
export function encodeEnvelope(
  { Status = 200, ...heading }: Heading,
  obj: string,
  encoding: Encoding,
): Frame {
  return encoding === 'json'
    ? `${jsonOpening({ ...heading, Status })}${obj}}`
    : encodeProtobuf('Envelope', { ...heading, Status, Obj: utf8Out.encode(obj) });
}

function jsonOpening({ Namespace, Type, UUID, Status = 200 }: Heading): string {
  return `${JSON.stringify({ Namespace, Type, UUID, Status }).slice(0, -1)},"Obj":`;
}

/**
 * The parts of one frame, for an `Obj` that is too large to hold. Protobuf needs its length first, so there `obj`
 * is read twice, and each piece of the first reading gives an empty part.
 */
export function* envelopeParts(
  heading: Heading,
  obj: () => Iterable<string>,
  encoding: Encoding,
): Iterable<Frame> {
  if (encoding === 'json') {
    yield jsonOpening(heading);
    yield* obj();
    yield '}';
    return;
  }
  let length = 0;
  for (const piece of obj()) {
    length += utf8Out.encode(piece).length;
    yield new Uint8Array();
  }
  yield encodeProtobuf('Envelope', { Status: 200, ...heading });
  yield protobuf.Writer.create().uint32(OBJ_TAG).uint32(length).finish();
  for (const piece of obj()) yield utf8Out.encode(piece);
}
