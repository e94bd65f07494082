import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { connect } from 'node:http2';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';

const MAX_REPLY_BYTES = 64 * 1024 * 1024;
/** The header holds a compression flag and the message's length. */
const GRPC_HEADER_BYTES = 5;

/** One port of a control plane. */
export interface ApiEndpoint {
  /** The base URL, with no trailing slash. */
  readonly url: string;
  readonly login?: string | undefined;
  connect(): Socket;
}

/** The control plane answered with a status other than success. */
export class ControlPlaneRefusal extends Error {
  readonly code = 'CONTROL_PLANE_REFUSAL';
  readonly status: number;

  constructor(path: string, status: number) {
    const advice = status === 401 ? '; give its URL, and VPPSCOPE_CONTROL_PLANE_LOGIN as user:password' : '';
    super(`it answers ${path} with HTTP ${status}${advice}`);
    this.status = status;
  }
}

async function bodyOf(stream: Readable): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    if (!Buffer.isBuffer(chunk)) continue;
    if ((length += chunk.length) > MAX_REPLY_BYTES)
      throw new Error(`its reply is over the limit of ${MAX_REPLY_BYTES / 2 ** 20} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Sends a GET request, and follows no redirect. The body of a refusal is not read, because it may quote a secret. */
export async function httpGet(endpoint: ApiEndpoint, path: string, signal: AbortSignal): Promise<string> {
  const { host, pathname, search } = new URL(endpoint.url + path);
  const socket = endpoint.connect();
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { path: pathname + search, headers: { host }, auth: endpoint.login, signal };
      get({ ...options, createConnection: () => socket }, resolve).on('error', reject);
    });
    if (response.statusCode !== 200)
      throw new ControlPlaneRefusal(path.replace(/\?.*/, ''), response.statusCode ?? 0);
    return (await bodyOf(response)).toString();
  } finally {
    socket.destroy();
  }
}

/** Makes a unary gRPC call. */
export async function grpcCall(
  endpoint: ApiEndpoint,
  method: string,
  request: Uint8Array,
  signal: AbortSignal,
): Promise<Uint8Array> {
  const socket = endpoint.connect();
  const session = connect(endpoint.url, { createConnection: () => socket }).on('error', () => undefined);
  try {
    const header = Buffer.alloc(GRPC_HEADER_BYTES);
    header.writeUInt32BE(request.length, 1);
    const stream = session.request(
      { ':method': 'POST', ':path': method, 'content-type': 'application/grpc', te: 'trailers' },
      { signal },
    );
    stream.end(Buffer.concat([header, request]));
    await once(stream, 'response', { signal });
    const body = await bodyOf(stream);
    if (body.length < GRPC_HEADER_BYTES || body[0] !== 0) throw new Error(`it refuses ${method}`);
    return body.subarray(GRPC_HEADER_BYTES);
  } finally {
    session.destroy();
    socket.destroy();
  }
}
