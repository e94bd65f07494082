import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { parse as parseCookies } from 'cookie';
import ipaddr from 'ipaddr.js';
import type { Grant, Token } from './grants.js';
import { queryOf } from './request.js';

export const TOKEN_COOKIE = 'authtoken';

export function isLoopback(host: string): boolean {
  return host === 'localhost' || (ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback');
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

/** Returns the tokens that a request offers, in vppscope's way or in Skydive's. */
function credentialsIn(request: IncomingMessage): string[] {
  const { authorization = '', cookie = '' } = request.headers;
  return [
    /^(?:Bearer|Basic) +(.*)$/i.exec(authorization)?.[1],
    parseCookies(cookie)[TOKEN_COOKIE],
    request.headersDistinct['x-auth-token']?.[0],
    queryOf(request).get('x-auth-token'),
  ].filter((offered) => typeof offered === 'string');
}

/** Returns the password from the base64 of `user:password`. */
function passwordIn(credential: string): string {
  return /:(.*)/s.exec(Buffer.from(credential, 'base64').toString())?.[1] ?? '';
}

export interface AccessOptions {
  /** Undefined lets everybody do everything. An empty list lets nobody in. */
  readonly tokens: readonly Token[] | undefined;
  readonly allowedOrigins: readonly string[];
  /** The names, besides `localhost` and any address, that a request may call the server by. Undefined for any. */
  readonly allowedHosts: readonly string[] | undefined;
}

export interface Admission extends Grant {
  /** What a login hands out. Unlike the token, it is safe in a cookie and in a URL as it stands. */
  readonly loginToken: string;
}

const ANYBODY: Admission = { role: 'admin', loginToken: '' };

/** Decides who may use the server. */
export class Access {
  readonly #allowedOrigins: readonly string[];
  readonly #allowedHosts: readonly string[] | undefined;
  #known: { readonly digests: readonly Buffer[]; readonly admission: Admission }[] | undefined;

  constructor({ tokens, allowedOrigins, allowedHosts }: AccessOptions) {
    this.#allowedOrigins = allowedOrigins;
    this.#allowedHosts = allowedHosts;
    if (tokens) this.setTokens(tokens);
  }

  setTokens(tokens: readonly Token[]): void {
    this.#known = tokens.map(({ secret, ...grant }) => {
      const loginToken = createHmac('sha256', secret).update('login').digest('hex');
      return { digests: [secret, loginToken].map(digestOf), admission: { ...grant, loginToken } };
    });
  }

  /** Compares the digest with that of every token, so that the time taken reveals nothing about any token. */
  admissionFor(secret: string): Admission | undefined {
    const offered = digestOf(secret);
    return this.#known
      ? this.#known.filter(
          ({ digests }) => digests.filter((each) => timingSafeEqual(each, offered)).length > 0,
        )[0]?.admission
      : ANYBODY;
  }

  admissionOf(request: IncomingMessage): Admission | undefined {
    if (!this.#known) return ANYBODY;
    return credentialsIn(request).flatMap(
      (offered) => this.admissionFor(offered) ?? this.admissionFor(passwordIn(offered)) ?? [],
    )[0];
  }

  /** Detects DNS rebinding: a page whose name resolves to loopback has the server's origin, and only `Host` shows it. */
  isMisnamed({ headers: { host = 'localhost' } }: IncomingMessage): boolean {
    const name = URL.canParse(`http://${host}`)
      ? new URL(`http://${host}`).hostname.replace(/^\[|\]$/g, '')
      : '';
    return (
      this.#allowedHosts !== undefined &&
      isIP(name) === 0 &&
      !['localhost', ...this.#allowedHosts].includes(name)
    );
  }

  /** The origin of the page that asks, if that is on the allow-list. */
  allowedOrigin({ headers: { origin } }: IncomingMessage): string | undefined {
    return this.#allowedOrigins.find((allowed) => allowed === origin);
  }

  /** A browser lets any page open a WebSocket or post a form to any server, and only says which page asked. */
  isForeign(request: IncomingMessage): boolean {
    // No page can set X-Forwarded-Host: a preflight does not allow it.
    const { origin, host, 'x-forwarded-host': forwarded = '' } = request.headers;
    const names = [host, String(forwarded).split(',')[0]].filter(Boolean);
    const isOwn = origin === undefined || (URL.canParse(origin) && names.includes(new URL(origin).host));
    return !isOwn && this.allowedOrigin(request) === undefined;
  }
}
