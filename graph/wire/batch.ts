import protobuf from 'protobufjs';
import type { EdgeFact, Metadata, NodeFact } from '../model/elements.js';
import type { Batch, SourceDescriptor, Subject, Transaction } from '../model/journal.js';
import { messageOf } from '../util/errors.js';
import { parseJsonObject } from '../util/json.js';
import { finish, PAUSE, type Pausing } from '../util/pausing.js';
import { BYTES, encodeProtobuf, malformed, skipField, VARINT } from './codec.js';

/** Metadata travels as JSON text: it has no fixed shape, and nothing parses it faster. */
function withJsonText(fact: NodeFact): object {
  return { ...fact, metadata: JSON.stringify(fact.metadata) };
}

export function encodeBatch({ transactions, gone, roster }: Batch): Uint8Array {
  return encodeProtobuf('Batch', {
    transactions: transactions.map((transaction) => ({
      ...transaction,
      nodes: transaction.nodes.map(withJsonText),
      edges: transaction.edges.map(withJsonText),
    })),
    gone,
    roster: roster && { sources: roster },
  });
}

const BYTES_BETWEEN_PAUSES = 64 * 1024;
const EMPTY_TEXT = 'Too small: expected string to have >=1 characters';

type Mutable<Value> = { -readonly [Key in keyof Value]: Value[Key] };

/** Reads a batch in one pass, and checks each value as it reads it. An error names the place of the first fault. */
class BatchReader {
  readonly #reader: protobuf.Reader;
  // Equal values are shared: most edges have the same metadata, and their ends are nodes of the batch.
  readonly #edgeMetadata = new Map<string, Metadata>();
  readonly #nodeIds = new Map<string, string>();
  #pauseAt = BYTES_BETWEEN_PAUSES;

  constructor(bytes: Uint8Array) {
    this.#reader = protobuf.Reader.create(bytes);
  }

  *batch(): Pausing<Batch> {
    const [reader, transactions, gone]: [protobuf.Reader, Transaction[], string[]] = [this.#reader, [], []];
    let roster: string[] | undefined;
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      if (tag === BYTES[1])
        transactions.push(yield* this.#transaction(`transactions.${transactions.length}`));
      else if (tag === BYTES[2]) this.#addId(gone, '', 'gone');
      else if (tag === BYTES[3]) this.#roster((roster ??= []));
      else skipField(reader, tag);
      if (this.#isTimeToPause()) yield PAUSE;
    }
    return { transactions, gone, roster };
  }

  *#transaction(path: string): Pausing<Transaction> {
    const [reader, outerEnd] = [this.#reader, this.#enter()];
    const [nodes, edges, removedNodes, removedEdges]: [NodeFact[], EdgeFact[], string[], string[]] = [
      [],
      [],
      [],
      [],
    ];
    let [source, replace, unreachable]: [SourceDescriptor?, boolean?, string?] = [];
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      if (tag === BYTES[3]) nodes.push(this.#node(path, nodes.length));
      else if (tag === BYTES[4]) edges.push(this.#edge(path, edges.length));
      else if (tag === BYTES[1]) source = this.#source(path, source);
      else if (tag === VARINT[2]) replace = reader.bool();
      else if (tag === BYTES[5]) this.#addId(removedNodes, path, '.removedNodes');
      else if (tag === BYTES[6]) this.#addId(removedEdges, path, '.removedEdges');
      else if (tag === BYTES[7]) unreachable = this.#text();
      else skipField(reader, tag);
      if (this.#isTimeToPause()) yield PAUSE;
    }
    reader.len = outerEnd;
    if (!source) throw new Error(`${path}.source: Invalid input: expected object, received null`);
    if (source.name === '') throw new Error(`${path}.source.name: ${EMPTY_TEXT}`);
    if (source.subject?.root === '') throw new Error(`${path}.source.subject.root: ${EMPTY_TEXT}`);
    return { source, replace: replace ?? false, nodes, edges, removedNodes, removedEdges, unreachable };
  }

  #node(path: string, index: number): NodeFact {
    const [reader, outerEnd] = [this.#reader, this.#enter()];
    let [id, text] = ['', ''];
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      if (tag === BYTES[1]) id = this.#text();
      else if (tag === BYTES[2]) text = this.#text();
      else skipField(reader, tag);
    }
    reader.len = outerEnd;
    if (id === '') throw new Error(`${path}.nodes.${index}.id: ${EMPTY_TEXT}`);
    this.#nodeIds.set(id, id);
    return { id, metadata: metadataOf(id, text) };
  }

  #edge(path: string, index: number): EdgeFact {
    const [reader, outerEnd] = [this.#reader, this.#enter()];
    let [id, text, parent, child] = ['', '', '', ''];
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      if (tag === BYTES[1]) id = this.#text();
      else if (tag === BYTES[2]) text = this.#text();
      else if (tag === BYTES[3]) parent = this.#text();
      else if (tag === BYTES[4]) child = this.#text();
      else skipField(reader, tag);
    }
    reader.len = outerEnd;
    const empty = id === '' ? 'id' : parent === '' ? 'parent' : child === '' ? 'child' : undefined;
    if (empty) throw new Error(`${path}.edges.${index}.${empty}: ${EMPTY_TEXT}`);
    let metadata = this.#edgeMetadata.get(text);
    if (!metadata) this.#edgeMetadata.set(text, (metadata = metadataOf(id, text)));
    return {
      id,
      metadata,
      parent: this.#nodeIds.get(parent) ?? parent,
      child: this.#nodeIds.get(child) ?? child,
    };
  }

  /** Protobuf merges a message that occurs twice into the earlier one. */
  #source(path: string, earlier: SourceDescriptor | undefined): SourceDescriptor {
    const [reader, outerEnd] = [this.#reader, this.#enter()];
    const source: Mutable<SourceDescriptor> = earlier ?? { name: '', probe: '', precedence: 0 };
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      if (tag === BYTES[1]) source.name = this.#text();
      else if (tag === BYTES[2]) source.probe = this.#text();
      else if (tag === VARINT[3]) source.precedence = reader.sint32();
      else if (tag === BYTES[4]) source.subject = this.#subject(path, source.subject);
      else if (tag === VARINT[5]) source.neverExpires = reader.bool();
      else skipField(reader, tag);
    }
    reader.len = outerEnd;
    return source;
  }

  #subject(path: string, earlier: Subject | undefined): Subject {
    const [reader, outerEnd] = [this.#reader, this.#enter()];
    const subject = { root: earlier?.root ?? '', fingerprints: [...(earlier?.fingerprints ?? [])] };
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      if (tag === BYTES[1]) subject.root = this.#text();
      else if (tag === BYTES[2]) this.#addId(subject.fingerprints, path, '.source.subject.fingerprints');
      else skipField(reader, tag);
    }
    reader.len = outerEnd;
    return subject;
  }

  #roster(sources: string[]): void {
    const [reader, outerEnd] = [this.#reader, this.#enter()];
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      if (tag === BYTES[1]) this.#addId(sources, '', 'roster.sources');
      else skipField(reader, tag);
    }
    reader.len = outerEnd;
  }

  #addId(ids: string[], path: string, field: string): void {
    const id = this.#text();
    if (id === '') throw new Error(`${path}${field}.${ids.length}: ${EMPTY_TEXT}`);
    ids.push(id);
  }

  /** Refuses bad UTF-8. The lenient reading is much faster, and marks each bad sequence with U+FFFD. */
  #text(): string {
    const [reader, start] = [this.#reader, this.#reader.pos];
    const text = reader.string();
    if (!text.includes('\uFFFD')) return text;
    reader.pos = start;
    return reader.stringVerify();
  }

  /** Confines the reader to the embedded message that follows. Returns the end of the outer message. */
  #enter(): number {
    const reader = this.#reader;
    const [length, outerEnd] = [reader.size(), reader.len];
    if (reader.pos + length > outerEnd) throw new RangeError('index out of range');
    reader.len = reader.pos + length;
    return outerEnd;
  }

  #isTimeToPause(): boolean {
    if (this.#reader.pos < this.#pauseAt) return false;
    this.#pauseAt = this.#reader.pos + BYTES_BETWEEN_PAUSES;
    return true;
  }
}

function metadataOf(id: string, text: string): Metadata {
  try {
    return parseJsonObject(text);
  } catch (error) {
    throw new Error(`the metadata of ${id.slice(0, 200)}: ${messageOf(error)}`, { cause: error });
  }
}

/** Throws a WireError. */
export function* decodingBatch(bytes: Uint8Array): Pausing<Batch> {
  try {
    return yield* new BatchReader(bytes).batch();
  } catch (error) {
    throw malformed('Batch', error);
  }
}

export function decodeBatch(bytes: Uint8Array): Batch {
  return finish(decodingBatch(bytes));
}
