import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import ipaddr from 'ipaddr.js';

export function isLoopback(host: string): boolean {
  return host === 'localhost' || (ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback');
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

export function isAuthorized(request: IncomingMessage, token: string | undefined): boolean {
  if (token === undefined) return true;
  const offered = /^Bearer +(.*)$/i.exec(request.headers.authorization ?? '')?.[1];
  return offered !== undefined && timingSafeEqual(digest(offered), digest(token));
}

/** A browser lets any page open a WebSocket to any server, and only says which page asked. */
export function isCrossOrigin({ headers }: IncomingMessage): boolean {
  return (
    headers.origin !== undefined &&
    !(URL.canParse(headers.origin) && new URL(headers.origin).host === headers.host)
  );
}
