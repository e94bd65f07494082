import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { constants, createGzip } from 'node:zlib';
import type { Position } from '../../graph/model/journal.js';
import { jsonPieces } from '../../graph/wire/json-pieces.js';
import { scheduler } from '../util/scheduler.js';

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[]>>;
  /** Pieces are made as they are sent. */
  readonly body: string | Iterable<string> | AsyncIterable<string>;
}

export interface TextReply extends Reply {
  readonly body: string;
}

/** A smaller body is sent at once, and as it is. */
const STREAMED_FROM_CHARACTERS = 1024;
/** A client that reads nothing for this long is hung up on. */
const STALL_MS = 60_000;

export function emptyReply(status: number, headers: Reply['headers'] = {}): Reply {
  return { status, headers, body: '' };
}

export function textReply(status: number, text: string, headers: Reply['headers'] = {}): TextReply {
  return { status, headers: { 'Content-Type': 'text/plain; charset=utf-8', ...headers }, body: `${text}\n` };
}

export function jsonReply(value: unknown, headers: Reply['headers'] = {}, status = 200): Reply {
  return { status, headers: { 'Content-Type': 'application/json', ...headers }, body: jsonPieces(value) };
}

export function positionHeaders({ epoch, sequence }: Position): Reply['headers'] {
  return { 'X-Vppscope-Epoch': epoch, 'X-Vppscope-Sequence': String(sequence) };
}

export const UNAUTHORIZED = textReply(
  401,
  'missing or wrong token: send "Authorization: Bearer <VPPSCOPE_TOKEN>"',
  {
    'WWW-Authenticate': 'Bearer',
  },
);

export const FOREIGN_ORIGIN = textReply(
  403,
  'a page of another origin needs the server to name it with --allow-origin',
);

function acceptsGzip({ headers }: IncomingMessage): boolean {
  return /(?:^|,) *gzip(?! *; *q=0(?:\.0*)? *(?:,|$))/i.test(headers['accept-encoding'] ?? '');
}

async function* piecesOf(body: Reply['body']): AsyncIterator<string> {
  yield* typeof body === 'string' ? [body] : body;
}

/** A piece may be made from the graph, so each is made in a slice of its own. */
async function* paced(first: string, rest: AsyncIterator<string>): AsyncIterable<string> {
  let next: IteratorResult<string> = { value: first };
  for (; next.done !== true; next = await rest.next()) {
    yield next.value;
    await scheduler.nextSlice();
  }
}

/** Rejects if the client leaves before the end. */
export async function send(response: ServerResponse, { status, headers, body }: Reply): Promise<void> {
  const all = { ...headers, 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff' };
  const pieces = piecesOf(body);
  let start = '';
  while (start.length < STREAMED_FROM_CHARACTERS) {
    const next = await pieces.next();
    if (next.done === true) {
      response.writeHead(status, { ...all, 'Content-Length': Buffer.byteLength(start) }).end(start);
      return;
    }
    start += next.value;
  }
  const isGzipped = acceptsGzip(response.req);
  response
    .setTimeout(STALL_MS)
    .writeHead(status, { ...all, ...(isGzipped && { 'Content-Encoding': 'gzip' }) });
  if (isGzipped)
    await pipeline(paced(start, pieces), createGzip({ level: constants.Z_BEST_SPEED }), response);
  else await pipeline(paced(start, pieces), response);
}

export const MISNAMED = textReply(
  403,
  'a server with no token answers only to localhost and to addresses; name it with --allow-host',
);

export function forbidden(needed: string): TextReply {
  return textReply(
    403,
    `this needs a token with the role ${needed === 'admin' ? needed : `${needed} or admin`}`,
  );
}
