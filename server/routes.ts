import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Position } from '../graph/records.js';
import { isAuthorized } from './access.js';

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

export interface Route {
  readonly method: 'GET' | 'POST';
  readonly path: string;
  /** Needs no token. */
  readonly open?: boolean;
  answer(request: IncomingMessage): Reply | Promise<Reply>;
}

export function textReply(status: number, text: string, headers: Reply['headers'] = {}): Reply {
  return { status, headers: { 'Content-Type': 'text/plain; charset=utf-8', ...headers }, body: `${text}\n` };
}

export function jsonReply(value: unknown, headers: Reply['headers'] = {}): Reply {
  return {
    status: 200,
    headers: { 'Content-Type': 'application/json', ...headers },
    body: JSON.stringify(value),
  };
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

export function pathOf(request: IncomingMessage): string {
  return (request.url ?? '/').replace(/\?.*/s, '').replace(/(?<=.)\/$/, '');
}

export async function dispatch(
  routes: readonly Route[],
  request: IncomingMessage,
  token: string | undefined,
): Promise<Reply> {
  const onPath = routes.filter((route) => route.path === pathOf(request));
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const route = onPath.find((candidate) => candidate.method === method);
  if (route?.open !== true && !isAuthorized(request, token)) return UNAUTHORIZED;
  if (route) return route.answer(request);
  if (onPath.length === 0)
    return textReply(
      404,
      `no such route; there are ${[...new Set(routes.map(({ path }) => path))].join(', ')}`,
    );
  const allowed = onPath.map((candidate) => candidate.method).join(', ');
  return textReply(405, `this route takes ${allowed}`, { Allow: allowed });
}

export function send(response: ServerResponse, { status, headers, body }: Reply): void {
  response.writeHead(status, {
    ...headers,
    'Content-Length': Buffer.byteLength(body),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(body);
}
