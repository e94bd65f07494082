import { readFile } from 'node:fs/promises';
import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps } from 'node:https';
import { z } from 'zod';
import type { Credentials } from './credentials.js';

/** A longer page, or a longer line in a watch, fails the request. etcd holds no object over 1.5 MiB. */
const MAX_TEXT_CHARACTERS = 256 * 1024 * 1024;
/** After a failure other than a refusal, the credentials are reloaded at most this often. */
const RELOAD_MS = 60_000;
const TOO_MANY_REQUESTS = 429;

export const statusShape = z.object({
  code: z.number(),
  message: z.string(),
  details: z.object({ retryAfterSeconds: z.number().optional() }).nullish(),
});

/** The API server returned an error, as an HTTP status or as a watch event. */
export class ApiError extends Error {
  readonly status: number;
  /** How long the API server asked clients to wait, if it did. */
  readonly retryAfterMs: number | undefined;

  constructor(status: number, message: string, retryAfterSeconds?: number) {
    super(message);
    this.status = status;
    this.retryAfterMs = retryAfterSeconds === undefined ? undefined : 1000 * retryAfterSeconds;
  }
}

export async function* linesOf(response: IncomingMessage): AsyncIterable<string> {
  let rest = '';
  for await (const chunk of response.setEncoding('utf8')) {
    const lines = String(chunk).split('\n');
    lines[0] = rest + (lines[0] ?? '');
    rest = lines.pop() ?? '';
    if (rest.length > MAX_TEXT_CHARACTERS) throw new Error('its answer is too long');
    yield* lines;
  }
  if (rest !== '') yield rest;
}

export async function textOfResponse(response: IncomingMessage): Promise<string> {
  let text = '';
  for await (const line of linesOf(response))
    if ((text += line).length > MAX_TEXT_CHARACTERS) throw new Error('its answer is too long');
  return text;
}

/** Parses `Retry-After`. The API server sends seconds, and a proxy in front of it may send a date. */
function retryAfterSecondsOf({ headers }: IncomingMessage): number | undefined {
  const text = headers['retry-after'] ?? '';
  const seconds = /^\d+$/.test(text) ? Number(text) : (Date.parse(text) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : seconds;
}

function refusal(response: IncomingMessage, body: string): ApiError {
  const [status, seconds] = [response.statusCode ?? 0, retryAfterSecondsOf(response)];
  try {
    const { message, details } = statusShape.parse(JSON.parse(body));
    return new ApiError(status, message, seconds ?? details?.retryAfterSeconds);
  } catch {
    // The API server's own rate limiter answers in plain text.
    const message =
      status === TOO_MANY_REQUESTS ? 'too many requests' : 'the response is not from a Kubernetes API server';
    return new ApiError(status, message, seconds);
  }
}

/**
 * Sends GET requests to one cluster. The client library's watch is not used, because it has no deadline and hides why
 * it was refused.
 */
export class Api {
  readonly #reload: () => Promise<Credentials>;
  #credentials: Credentials;
  #reloading: Promise<void> | undefined;
  #loadedAt = performance.now();

  constructor(first: Credentials, reload: () => Promise<Credentials>) {
    this.#credentials = first;
    this.#reload = reload;
  }

  /** Resolves when the headers of a 200 response arrive. `signal` also aborts the response's body. */
  async get(
    resource: string,
    query: Readonly<Record<string, string>>,
    signal: AbortSignal,
  ): Promise<IncomingMessage> {
    try {
      return await this.#send(resource, query, signal);
    } catch (error) {
      const hasExpired = error instanceof ApiError && error.status === 401;
      const mayBeOutdated = !(error instanceof ApiError) && performance.now() - this.#loadedAt > RELOAD_MS;
      if (signal.aborted || !(hasExpired || mayBeOutdated)) throw error;
      await (this.#reloading ??= this.#refresh());
      return this.#send(resource, query, signal);
    }
  }

  async #refresh(): Promise<void> {
    try {
      this.#credentials = await this.#reload();
    } finally {
      this.#loadedAt = performance.now();
      this.#reloading = undefined;
    }
  }

  async #send(
    resource: string,
    query: Readonly<Record<string, string>>,
    signal: AbortSignal,
  ): Promise<IncomingMessage> {
    const { server, tls, tokenFile } = this.#credentials;
    const authorization = tokenFile
      ? `Bearer ${(await readFile(tokenFile, 'utf8')).trim()}`
      : this.#credentials.authorization;
    const url = new URL(
      `${server.replace(/\/$/, '')}/api/v1/${resource}?${new URLSearchParams(query).toString()}`,
    );
    const headers = {
      Accept: 'application/json',
      'User-Agent': 'vppscope',
      ...(authorization && { Authorization: authorization }),
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (url.protocol === 'http:' ? getHttp : getHttps)(
        url,
        { ...tls, headers, signal, agent: false },
        resolve,
      ).on('error', reject);
    });
    if (response.statusCode === 200) return response;
    throw refusal(response, await textOfResponse(response));
  }
}
