import protobuf from 'protobufjs';
import { z } from 'zod';
import { causeOf } from '../util/schema-error.js';

// Field numbers are released: add to them, and never reuse one. `Envelope` is Skydive's.
const SCHEMA = `
syntax = "proto3";
message Envelope { string Namespace = 1; string Type = 2; string UUID = 3; int64 Status = 4; int32 Format = 5; bytes Obj = 6; }

message Publisher { string kind = 1; string site = 2; string host = 3; string name = 4; }
message Hello { uint32 protocol = 1; string instance = 2; Publisher publisher = 3; }
message Welcome { string epoch = 1; }
message Piece { uint64 batch = 1; bool last = 2; bytes data = 3; }
message Ack { uint64 batch = 1; uint64 sequence = 2; }
message Expired { repeated string sources = 1; }
message Refusal { string reason = 1; }
message Heartbeat { string epoch = 1; }
message Question { uint32 id = 1; string json = 2; }
message Reply { uint32 id = 1; string json = 2; }
message Reading { string id = 1; string series = 2; repeated uint64 totals = 3; }
message CounterCount { string name = 1; uint64 count = 2; }
message InterfaceCount { string id = 1; uint64 count = 2; }
message Gauge { string name = 1; uint64 size = 2; uint64 free = 3; }
message VppReading {
  string id = 1;
  double ms = 2;
  repeated CounterCount counters = 3;
  repeated InterfaceCount interfaces = 4;
  uint64 dropped = 5;
  repeated Gauge pools = 6;
  repeated Gauge heaps = 7;
  uint64 notIp = 8;
  uint64 punted = 9;
}
message Report { string source = 1; double at = 2; repeated Reading readings = 3; VppReading vpp = 4; }
message Counters { repeated Report reports = 1; }

message Subject { string root = 1; repeated string fingerprints = 2; }
message Source { string name = 1; string probe = 2; sint32 precedence = 3; Subject subject = 4; optional bool neverExpires = 5; }
message Node { string id = 1; string metadata = 2; }
message Edge { string id = 1; string metadata = 2; string parent = 3; string child = 4; }
message Transaction {
  Source source = 1;
  bool replace = 2;
  repeated Node nodes = 3;
  repeated Edge edges = 4;
  repeated string removedNodes = 5;
  repeated string removedEdges = 6;
  optional string unreachable = 7;
}
message Roster { repeated string sources = 1; }
message Batch { repeated Transaction transactions = 1; repeated string gone = 2; Roster roster = 3; }
`;

// The messages of ingest are read by hand. A tag is a field's number times eight, plus its wire type.
export const VARINT = { 1: 8, 2: 16, 3: 24, 5: 40 } as const;
export const BYTES = { 1: 10, 2: 18, 3: 26, 4: 34, 5: 42, 6: 50, 7: 58 } as const;

/** Skips a field that a later release may have added. */
export function skipField(reader: protobuf.Reader, tag: number): void {
  reader.skipType(tag & 7, 0, tag >>> 3);
}

const root = protobuf.parse(SCHEMA, { keepCase: true }).root;

export class WireError extends Error {
  readonly code = 'BAD_MESSAGE';
}

export function malformed(typeName: string, error: unknown): WireError {
  return new WireError(`malformed ${typeName} message: ${causeOf(error)}`, { cause: error });
}

export const bytesField = z.custom<Uint8Array>((value) => ArrayBuffer.isView(value));

const types = new Map<string, protobuf.Type>();

function typeOf(name: string): protobuf.Type {
  let type = types.get(name);
  if (!type) types.set(name, (type = root.lookupType(name)));
  return type;
}

export function encodeProtobuf(typeName: string, value: object): Uint8Array {
  const type = typeOf(typeName);
  return type.encode(type.fromObject(value)).finish();
}

export function decodeProtobuf<Value>(typeName: string, shape: z.ZodType<Value>, bytes: Uint8Array): Value {
  const type = typeOf(typeName);
  try {
    return shape.parse(type.toObject(type.decode(bytes), { defaults: true, longs: Number }));
  } catch (error) {
    throw malformed(typeName, error);
  }
}

/** Calls `read` with the tag of each field. It must read the field's value, or skip it. */
export function readFields(
  typeName: string,
  bytes: Uint8Array,
  read: (tag: number, reader: protobuf.Reader) => void,
): void {
  try {
    for (const reader = protobuf.Reader.create(bytes); reader.pos < reader.len;) read(reader.tag(), reader);
  } catch (error) {
    throw malformed(typeName, error);
  }
}
