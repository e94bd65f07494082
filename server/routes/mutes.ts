import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { muteQuery } from '../../graph/diagnosis/suppressor.js';
import { type Mute, muteShape } from '../../graph/model/collections.js';
import { recordId } from '../../graph/model/ids.js';
import { describeQueryError, QueryError } from '../../graph/query/language/errors.js';
import { causeOf } from '../../graph/util/schema-error.js';
import { suggestion } from '../../graph/util/suggestion.js';
import { emptyReply, jsonReply, type Reply } from '../http/replies.js';
import { HttpError, readBody } from '../http/request.js';
import type { Route } from '../http/routes.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Journal } from '../journal/journal.js';

const MAX_MUTES = 100;
const MAX_SECONDS = 24 * 86_400;

const requestShape = z
  .strictObject({
    ...muteShape.pick({ Code: true, Query: true, Params: true }).shape,
    Reason: z.string().max(1000).optional(),
    Seconds: z.number().positive().max(MAX_SECONDS),
  })
  .refine(({ Code, Query }) => Code ?? Query, 'expected a Code, a Query or both');

function parse(text: string): z.infer<typeof requestShape> {
  try {
    return requestShape.parse(JSON.parse(text));
  } catch (error) {
    throw new HttpError(
      400,
      `the body must be JSON such as {"Code": "mtu-mismatch", "Seconds": 3600}: ${causeOf(error)}`,
    );
  }
}

function check({ Code, Query, Params }: Omit<Mute, 'ID' | 'Until'>, live: LiveGraph): void {
  const { codes } = live.diagnosis;
  if (Code !== undefined && !codes.includes(Code))
    throw new HttpError(
      400,
      `no rule gives the code ${JSON.stringify(Code)}${codes.length > 0 ? suggestion(Code, codes) : ''}`,
    );
  try {
    muteQuery({ Query, Params });
  } catch (error) {
    throw error instanceof QueryError ? new HttpError(400, describeQueryError(error, Query ?? '')) : error;
  }
}

export function muteRoutes(live: LiveGraph, journal: Journal, now: () => number): Route[] {
  const { suppressor } = live.diagnosis;

  /** Adding a mute with the same code and query again only sets a new end time. */
  async function add(request: IncomingMessage): Promise<Reply> {
    const { Seconds, ...what } = parse(await readBody(request));
    check(what, live);
    const ID = recordId('mute', [what.Code, what.Query, JSON.stringify(what.Params ?? {})]);
    if (suppressor.mutes.filter((other) => other.ID !== ID).length >= MAX_MUTES)
      throw new HttpError(400, `the limit of ${MAX_MUTES} mutes is reached; lift one first`);
    const mute = { ID, ...what, Until: now() + Math.round(Seconds * 1000) };
    await journal.append([{ kind: 'mute', mute }]);
    const failure = suppressor.failures.get(ID);
    if (failure === undefined) return jsonReply(mute, {}, 201);
    await journal.append([{ kind: 'unmute', id: ID }]);
    throw new HttpError(400, failure);
  }

  async function lift(id: string): Promise<Reply> {
    if (!suppressor.mutes.some(({ ID }) => ID === id) && !suppressor.failures.has(id))
      throw new HttpError(404, `there is no mute ${JSON.stringify(id)}`);
    await journal.append([{ kind: 'unmute', id }]);
    return emptyReply(204);
  }

  return [
    { method: 'GET', path: '/api/mutes', answer: () => jsonReply(suppressor.mutes) },
    { method: 'POST', path: '/api/mutes', answer: add },
    { method: 'DELETE', path: '/api/mutes/{id}', answer: (_request, id) => lift(id) },
  ];
}
