import { DEFAULT_SITE } from '../../graph/model/elements.js';
import type { PublisherIdentity } from '../../graph/model/journal.js';
import { codeOf, messageOf } from '../../graph/util/errors.js';

export interface Endpoint {
  /** The server's base URL, which may have a path, as behind a proxy. For a cluster, join the URLs with commas. */
  readonly server: string;
  readonly token?: string | undefined;
  /** A past time, such as `15m`. If set, every read returns the state at that time. */
  readonly at?: string | number | undefined;
}

export function serversOf({ server }: Endpoint): string[] {
  return server.split(/ *, *(?=https?:\/\/)/i);
}

export class ServerError extends Error {
  readonly code = 'SERVER_UNAVAILABLE';
  readonly reason: string;
  /** The HTTP status of the server's response, if there was one. */
  readonly status: number | undefined;

  constructor(server: string, reason: string, cause?: unknown, status?: number) {
    super(`cannot read from the server at ${server}: ${reason}`, { cause });
    this.reason = reason;
    this.status = status;
  }
}

/**
 * Formats a publisher's name for the `X-Host-ID` header. Skydive displays it, and allows one connection for each name.
 */
export function hostIdOf({ site, host, name }: PublisherIdentity): string {
  const escaped = (text: string): string =>
    text.replace(/[^!-~]|[%@/]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  return `${site === DEFAULT_SITE ? '' : `${escaped(site)}/`}${escaped(host)}${name === '' ? '' : `@${name.split('/').map(escaped).join('/')}`}`;
}

export function urlOf({ server }: Endpoint, path: string): URL {
  const url = new URL(server);
  const [route = '', search = url.search] = path.split('?');
  url.pathname = url.pathname.replace(/\/$/, '') + route;
  url.search = search;
  return url;
}

/** Describes a failure to connect, with advice if the certificate is not trusted. */
export function describeFailure(error: unknown): string {
  const isUntrusted = /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(codeOf(error) ?? '');
  return (
    messageOf(error).trim() + (isUntrusted ? "; name the authority's certificate in NODE_EXTRA_CA_CERTS" : '')
  );
}

export function authorization({ token }: Endpoint): Record<string, string> {
  return token === undefined ? {} : { Authorization: `Bearer ${token}` };
}

export function describeStatus({ token }: Endpoint, status: number): string {
  if (status === 502 || status === 503)
    return `it answered HTTP ${status}: it is not ready, or is a proxy whose server is down`;
  if (status === 403)
    return "it refused: the token's role does not allow this, or it needs --allow-host or --allow-origin";
  if (status === 429) return 'it has reached its limit of connections';
  if (status !== 401) return `it answered HTTP ${status}; is it a vppscope server?`;
  return token === undefined
    ? 'it needs a token; set VPPSCOPE_TOKEN'
    : 'it rejected the token in VPPSCOPE_TOKEN';
}
