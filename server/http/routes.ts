import type { IncomingMessage, RequestListener } from 'node:http';
import { BusyError, QueryError } from '../../graph/query/language/errors.js';
import { NameError } from '../../graph/util/errors.js';
import { scheduler } from '../util/scheduler.js';
import type { Access } from './access.js';
import { allows, type Grant } from './grants.js';
import {
  emptyReply,
  forbidden,
  FOREIGN_ORIGIN,
  MISNAMED,
  type Reply,
  send,
  textReply,
  UNAUTHORIZED,
} from './replies.js';
import { HttpError, pathOf } from './request.js';

export interface Route {
  readonly method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  /** The path may end in a `{name}`, which stands for the rest of the path. */
  readonly path: string;
  /** An open route needs no token. It must not read the graph, since it is also answered during a commit. */
  readonly open?: boolean;
  /** The role that it needs. The default is `read` for a GET, and otherwise `admin`. */
  readonly needs?: Grant['role'];
  /** May throw an HttpError, a NameError or a QueryError. */
  answer(request: IncomingMessage, name: string): Reply | Promise<Reply>;
}

const PREFLIGHT = emptyReply(204, {
  'Access-Control-Allow-Methods': 'GET, HEAD, POST, PATCH, DELETE',
  'Access-Control-Allow-Headers': 'Authorization, Content-Type, X-Auth-Token, X-Requested-With',
  'Access-Control-Max-Age': '600',
});

/** What the route's `{name}` stands for, still escaped. Undefined if the route is for another path. */
function nameIn(path: string, route: Route): string | undefined {
  const [start = '', name] = route.path.split('{');
  if (name === undefined) return path === start ? '' : undefined;
  return path.startsWith(start) ? path.slice(start.length) : undefined;
}

function unescaped(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    throw new HttpError(400, 'the path has a % that starts no escape of UTF-8; write it as %25');
  }
}

async function answer(routes: readonly Route[], request: IncomingMessage, access: Access): Promise<Reply> {
  const [path, method] = [pathOf(request), request.method === 'HEAD' ? 'GET' : request.method];
  if (access.isMisnamed(request)) return MISNAMED;
  if (method !== 'GET' && access.isForeign(request)) return FOREIGN_ORIGIN;
  if (method === 'OPTIONS' && access.allowedOrigin(request) !== undefined) return PREFLIGHT;
  const onPath = routes.filter((route) => nameIn(path, route) !== undefined);
  const route = onPath.find((candidate) => candidate.method === method);
  if (route?.open !== true) {
    const [admission, needed] = [
      access.admissionOf(request),
      route?.needs ?? (method === 'GET' ? 'read' : 'admin'),
    ];
    if (!admission) return UNAUTHORIZED;
    if (route && !allows(admission, needed)) return forbidden(needed);
  }
  if (route && route.open !== true) await scheduler.whole();
  if (route) return route.answer(request, unescaped(nameIn(path, route) ?? ''));
  if (onPath.length === 0)
    return textReply(
      404,
      `no such route; there are ${[...new Set(routes.map((each) => each.path))].join(', ')}`,
    );
  const allowed = onPath.map((candidate) => candidate.method).join(', ');
  return textReply(405, `this route takes ${allowed}`, { Allow: allowed });
}

async function dispatch(routes: readonly Route[], request: IncomingMessage, access: Access): Promise<Reply> {
  const reply = await answer(routes, request, access).catch((error: unknown) => {
    if (error instanceof HttpError) return textReply(error.status, error.message);
    if (error instanceof BusyError) return textReply(429, error.message, { 'Retry-After': '1' });
    if (error instanceof NameError || error instanceof QueryError) return textReply(400, error.message);
    throw error;
  });
  const origin = access.allowedOrigin(request);
  if (origin === undefined) return reply;
  const sharing = {
    'Access-Control-Allow-Origin': origin,
    'Access-Control-Allow-Credentials': 'true',
    'Access-Control-Expose-Headers': 'X-Vppscope-Epoch, X-Vppscope-Sequence',
  };
  return { ...reply, headers: { ...reply.headers, ...sharing } };
}

/** `onFailure` gives the reply to a request whose route threw an unexpected error. */
export function requestListener(
  routes: readonly Route[],
  access: Access,
  onFailure: (request: IncomingMessage, error: unknown) => Reply,
): RequestListener {
  return (request, response) => {
    dispatch(routes, request, access)
      .catch((error: unknown) => onFailure(request, error))
      .then((reply) => send(response, reply))
      .catch(() => response.destroy());
  };
}
