import type { IncomingMessage } from 'node:http';
import { editorIdentity } from '../../graph/ingest/edits.js';
import {
  byId,
  type ElementKind,
  type GraphNode,
  type Metadata,
  type NodeFact,
} from '../../graph/model/elements.js';
import type { Contribution, Edit, PublisherIdentity, SourceDescriptor } from '../../graph/model/journal.js';
import { additionOf, checkSchema } from '../../graph/skydive/input.js';
import { changedKeys, member } from '../../graph/util/json.js';
import { causeOf } from '../../graph/util/schema-error.js';
import { emptyReply, jsonReply, type Reply } from '../http/replies.js';
import { HttpError, readBody } from '../http/request.js';
import type { Route } from '../http/routes.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Journal } from '../journal/journal.js';
import { scheduler } from '../util/scheduler.js';
import { patchedMetadata } from './json-patch.js';
import type { SkydiveSessions } from './sessions.js';

const NOUNS = { nodes: 'node', edges: 'edge' } as const;
/** A patch cannot change these keys of a node. */
const KEPT_KEYS = ['Name', 'Type', 'TID'];

/** The keys that patches have added to another source's node. */
function notesSource(id: string): SourceDescriptor {
  return { name: `notes/${id}`, probe: 'api', precedence: -20 };
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const text = await readBody(request);
  const yaml = /yaml/i.test(request.headers['content-type'] ?? '') ? await import('yaml') : undefined;
  return checked(`the body is not ${yaml ? 'YAML' : 'JSON'}`, (): unknown =>
    // YAML has values and cycles that JSON lacks.
    JSON.parse(yaml ? JSON.stringify(yaml.parse(text, { logLevel: 'error' })) : text),
  );
}

function checked<Value>(problem: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw new HttpError(400, `${problem}: ${causeOf(error)}`);
  }
}

function withKeys(metadata: Metadata, keys: readonly string[], from: Metadata): Metadata {
  const entries = new Map([
    ...Object.entries(metadata),
    ...keys.map((key) => [key, member(from, key)] as const),
  ]);
  return Object.fromEntries([...entries].filter(([, value]) => value !== undefined));
}

/** `/api/node` and `/api/edge`. To the graph they are one more Skydive publisher, which never disconnects. */
export class Resources {
  readonly #live: LiveGraph;
  readonly #journal: Journal;
  readonly #sessions: SkydiveSessions;
  readonly #self: PublisherIdentity;
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(live: LiveGraph, journal: Journal, sessions: SkydiveSessions, serverName: string) {
    this.#live = live;
    this.#journal = journal;
    this.#sessions = sessions;
    this.#self = editorIdentity('api', serverName);
  }

  routes(kind: ElementKind): Route[] {
    const [all, one] = [`/api/${NOUNS[kind]}`, `/api/${NOUNS[kind]}/{id}`];
    const list = (): Reply =>
      jsonReply(Object.fromEntries([...this.#live.graph[kind]()].sort(byId).map((each) => [each.ID, each])));
    const withBody =
      (write: (body: unknown, id: string) => Promise<Reply>): Route['answer'] =>
      async (request, id) => {
        const body = await bodyOf(request);
        return this.#inTurn(() => write(body, id));
      };
    return [
      { method: 'GET', path: all, answer: list },
      { method: 'POST', path: all, answer: withBody((body) => this.#create(kind, body)) },
      { method: 'GET', path: one, answer: (_, id) => jsonReply(this.#get(kind, id)) },
      { method: 'PATCH', path: one, answer: withBody((body, id) => this.#patch(kind, id, body)) },
      { method: 'DELETE', path: one, answer: (_, id) => this.#inTurn(() => this.#delete(kind, id)) },
    ];
  }

  /** Writes run one at a time, since each is checked against the result of the one before. */
  #inTurn(write: () => Promise<Reply>): Promise<Reply> {
    const writeWhenWhole = (): Promise<Reply> => scheduler.whole().then(write);
    const reply = this.#lastWrite.then(writeWhenWhole, writeWhenWhole);
    this.#lastWrite = reply;
    return reply;
  }

  #find(kind: ElementKind, id: string): GraphNode | undefined {
    return this.#live.graph[NOUNS[kind]](id);
  }

  #get(kind: ElementKind, id: string): GraphNode {
    const element = this.#find(kind, id);
    if (!element) throw new HttpError(404, `there is no ${NOUNS[kind]} with the ID ${JSON.stringify(id)}`);
    return element;
  }

  /**
   * Returns a Skydive publisher's contribution to the element, if no probe reports it and that publisher is not
   * connected.
   */
  #editable(kind: ElementKind, id: string): Contribution<NodeFact> | undefined {
    const { Origin } = this.#get(kind, id);
    return this.#live
      .contributionsTo(kind, id)
      .find(
        ({ fact, source }) =>
          fact.stated?.origin === Origin && !this.#sessions.isPublishing(source.publisher),
      );
  }

  #edit(publisher: PublisherIdentity, edit: Edit): Promise<number> {
    return this.#journal.append([{ kind: 'edits', publisher, edits: [edit] }]);
  }

  async #create(kind: ElementKind, body: unknown): Promise<Reply> {
    const { edit, fact } = checked(`not a valid ${NOUNS[kind]}`, () => {
      const addition = additionOf(kind, body, undefined, `api.${this.#self.host}`);
      checkSchema(kind, addition.fact.metadata);
      return addition;
    });
    const taken = new HttpError(400, `the ID ${JSON.stringify(fact.id)} is taken`);
    if (this.#find(kind, fact.id)) throw taken;
    const ends = 'edges' in edit ? edit.edges.flatMap(({ parent, child }) => [parent, child]) : [];
    const missing = ends.find((end) => !this.#find('nodes', end));
    if (missing !== undefined)
      throw new HttpError(400, `there is no node with the ID ${JSON.stringify(missing)}`);
    await this.#edit(this.#self, edit);
    if (!this.#live.contributionsTo(kind, fact.id).some((each) => each.fact.stated)) throw taken;
    return jsonReply(this.#get(kind, fact.id), {}, 201);
  }

  async #patch(kind: ElementKind, id: string, patch: unknown): Promise<Reply> {
    const element = this.#get(kind, id);
    const wanted = checked('cannot apply the patch', () => patchedMetadata(element, patch));
    const keys = changedKeys(element.Metadata, wanted).filter(
      (key) => kind === 'edges' || !KEPT_KEYS.includes(key),
    );
    if (keys.length === 0) return emptyReply(304);
    const own = this.#editable(kind, id);
    const notes = this.#notesOn(kind, id);
    const noted = keys.filter((key) => !own || member(notes, key) !== undefined);
    const reported = noted.find(
      (key) => member(element.Metadata, key) !== undefined && member(notes, key) === undefined,
    );
    if (!own && (kind === 'edges' || reported !== undefined)) throw this.#notOurs(element, reported);
    if (own) {
      const metadata = withKeys(own.fact.metadata, keys, wanted);
      if (kind === 'edges') checked('cannot apply the patch', () => checkSchema(kind, metadata));
      await this.#edit(own.source.publisher, { kind: 'update', of: kind, id, revision: 0, metadata });
    }
    if (noted.length > 0) await this.#note(id, withKeys(notes, noted, own ? {} : wanted));
    return jsonReply(this.#get(kind, id));
  }

  async #delete(kind: ElementKind, id: string): Promise<Reply> {
    const own = this.#editable(kind, id);
    if (!own) throw this.#notOurs(this.#get(kind, id));
    await this.#edit(own.source.publisher, { kind: 'delete', of: kind, id });
    if (Object.keys(this.#notesOn(kind, id)).length > 0) await this.#note(id, {});
    return emptyReply(200);
  }

  #notOurs({ Origin }: GraphNode, key?: string): HttpError {
    return new HttpError(403, `${key ?? 'it'} is reported by ${Origin}, and only that source can change it`);
  }

  #notesOn(kind: ElementKind, id: string): Metadata {
    return (
      this.#live
        .contributionsTo(kind, id)
        .find(({ source }) => source.descriptor.name === notesSource(id).name)?.fact.metadata ?? {}
    );
  }

  #note(id: string, metadata: Metadata): Promise<number> {
    const source = notesSource(id);
    const whole = {
      source,
      replace: true,
      nodes: [{ id, metadata }],
      edges: [],
      removedNodes: [],
      removedEdges: [],
    };
    const isEmpty = Object.keys(metadata).length === 0;
    const batch = { transactions: isEmpty ? [] : [whole], gone: isEmpty ? [source.name] : [] };
    return this.#journal.append([{ kind: 'batch', publisher: this.#self, batch }]);
  }
}
