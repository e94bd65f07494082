import type { IncomingMessage } from 'node:http';
import { scheduler } from '../util/scheduler.js';

const MAX_BODY_BYTES = 1024 * 1024;

/** A request that is refused. The message is the answer's body. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function pathOf(request: IncomingMessage): string {
  return (request.url ?? '/').replace(/\?.*/s, '').replace(/(?<=.)\/$/, '');
}

export function queryOf(request: IncomingMessage): URLSearchParams {
  return new URLSearchParams(/\?(.*)/s.exec(request.url ?? '')?.[1]);
}

/** Resolves at a moment when the graph is whole. */
export function readBody(request: IncomingMessage): Promise<string> {
  if (!['identity', undefined].includes(request.headers['content-encoding']))
    return Promise.reject(new HttpError(415, 'a compressed body is not taken'));
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_BODY_BYTES) chunks.push(chunk);
      else reject(new HttpError(413, `the body is larger than the limit of ${MAX_BODY_BYTES} bytes`));
    });
    const end = (): void => resolve(new TextDecoder().decode(Buffer.concat(chunks)));
    request.on('end', () => scheduler.whenWhole(end)).on('error', reject);
  });
}
