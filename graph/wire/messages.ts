import protobuf from 'protobufjs';
import { z } from 'zod';
import { vppReadingShape } from '../model/vpp-reading.js';
import {
  BYTES,
  bytesField,
  decodeProtobuf,
  encodeProtobuf,
  readFields,
  skipField,
  VARINT,
  WireError,
} from './codec.js';

export const PUBLISHER_PATH = '/ws/publisher';
export const PROTOCOL_VERSION = 1;

/** A larger batch is split into pieces, so that no proxy has to pass a huge frame. */
export const MAX_PIECE_BYTES = 512 * 1024;
/** The server refuses a larger batch, and the publisher's sources go stale. */
export const MAX_BATCH_BYTES = 128 * 1024 * 1024;
/** With this many batches unacknowledged, a publisher waits, and its further changes merge into one batch. */
export const MAX_BATCHES_IN_FLIGHT = 4;

/** This is also the `X-Client-Type` of the clients that use this protocol. */
export const NAMESPACE = 'vppscope';
const FORMAT_PROTOBUF = 1;

const name = z.string().min(1);

const BODIES = {
  Hello: z.object({
    protocol: z.number(),
    /** This is new for each run of a process, to tell a reconnection from a second process of the same name. */
    instance: name,
    publisher: z.object({ kind: name, site: name, host: name, name: z.string() }),
  }),
  Welcome: z.object({ epoch: z.string() }),
  /** Batches are numbered from 1 in each connection. */
  Piece: z.object({ batch: z.number(), last: z.boolean(), data: bytesField }),
  /** The batch is in the journal, at this sequence number. */
  Ack: z.object({ batch: z.number(), sequence: z.number() }),
  Expired: z.object({ sources: z.array(z.string()) }),
  Refusal: z.object({ reason: z.string() }),
  /** Heartbeats are messages because a browser does not expose WebSocket pings to its pages. */
  Heartbeat: z.object({ epoch: z.string() }),
  /** A request from the server. The reply repeats its `id`. */
  Question: z.object({ id: z.number(), json: z.string() }),
  Reply: z.object({ id: z.number(), json: z.string() }),
  /** `totals` are in the order of COUNTER_NAMES. Pieces of one report have the same `at`. */
  Counters: z.object({
    reports: z.array(
      z.object({
        source: name,
        at: z.number(),
        readings: z.array(z.object({ id: name, series: z.string(), totals: z.array(z.number()) })),
        vpp: vppReadingShape.nullish(),
      }),
    ),
  }),
};

type Bodies = typeof BODIES;

export type WireMessage = {
  [Type in keyof Bodies]: { readonly type: Type } & z.infer<Bodies[Type]>;
}[keyof Bodies];

const NO_BYTES: Uint8Array = new Uint8Array();

export function encodeMessage(message: WireMessage): Uint8Array {
  const Obj = encodeProtobuf(message.type, message);
  return encodeProtobuf('Envelope', {
    Namespace: NAMESPACE,
    Type: message.type,
    Status: 200,
    Format: FORMAT_PROTOBUF,
    Obj,
  });
}

function decodePiece(bytes: Uint8Array): WireMessage {
  const piece = { type: 'Piece' as const, batch: 0, last: false, data: NO_BYTES };
  readFields('Piece', bytes, (tag, reader) => {
    if (tag === VARINT[1]) piece.batch = protobuf.util.LongBits.from(reader.uint64()).toNumber(true);
    else if (tag === VARINT[2]) piece.last = reader.bool();
    else if (tag === BYTES[3]) piece.data = reader.bytes();
    else skipField(reader, tag);
  });
  return piece;
}

/** Returns undefined for a type that a later release has added. */
export function decodeMessage(frame: Uint8Array): WireMessage | undefined {
  let [Namespace, type, Obj] = ['', '', NO_BYTES];
  readFields('Envelope', frame, (tag, reader) => {
    if (tag === BYTES[1]) Namespace = reader.stringVerify();
    else if (tag === BYTES[2]) type = reader.stringVerify();
    else if (tag === BYTES[3]) reader.stringVerify();
    else if (tag === BYTES[6]) Obj = reader.bytes();
    else skipField(reader, tag);
  });
  if (Namespace !== NAMESPACE) throw new WireError(`expected a message in the namespace "${NAMESPACE}"`);
  switch (type) {
    case 'Hello':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    case 'Welcome':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    case 'Piece':
      return decodePiece(Obj);
    case 'Ack':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    case 'Expired':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    case 'Refusal':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    case 'Heartbeat':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    case 'Question':
    case 'Reply':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    case 'Counters':
      return { type, ...decodeProtobuf(type, BODIES[type], Obj) };
    default:
      return undefined;
  }
}

export function piecesOf(batch: number, bytes: Uint8Array): WireMessage[] {
  const count = Math.max(1, Math.ceil(bytes.length / MAX_PIECE_BYTES));
  return Array.from({ length: count }, (_, index) => ({
    type: 'Piece',
    batch,
    last: index === count - 1,
    data: bytes.subarray(index * MAX_PIECE_BYTES, (index + 1) * MAX_PIECE_BYTES),
  }));
}
