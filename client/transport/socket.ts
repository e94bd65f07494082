import { codeOf } from '../../graph/util/errors.js';
import type { Frame } from '../../graph/wire/envelope.js';
import { authorization, describeFailure, type Endpoint, urlOf } from './endpoint.js';

export interface SocketAddress extends Endpoint {
  readonly path: string;
  /** A browser cannot set headers, and sends these as query parameters. */
  readonly headers: Readonly<Record<string, string>>;
}

export interface SocketEvents {
  opened(): void;
  received(frame: Frame): void;
  /** Reports a ping or a pong. A browser exposes neither. */
  pinged(): void;
  /**
   * This handler may be called more than once. `status` is set if the server sent an HTTP response instead of
   * upgrading.
   */
  failed(reason: string, status?: number): void;
}

export interface Socket {
  /** In Node, `onWritten` waits for the kernel to take the frame. */
  send(frame: Frame, onWritten?: () => void): void;
  /** This method is absent in browsers, which cannot send pings. */
  ping?(): void;
  close(): void;
}

const CLOSED = 'the connection closed';

function closedFor(reason: string): string {
  return reason === '' ? CLOSED : `${CLOSED}: ${reason}`;
}

async function nodeSocket(address: SocketAddress, events: SocketEvents): Promise<Socket> {
  const { WebSocket } = await import('ws');
  const socket = new WebSocket(urlOf(address, address.path), {
    perMessageDeflate: false,
    headers: { ...authorization(address), ...address.headers },
  });
  socket.on('open', () => events.opened());
  socket.on('ping', () => events.pinged());
  socket.on('pong', () => events.pinged());
  socket.on('message', (data) =>
    events.received(Array.isArray(data) ? Buffer.concat(data) : new Uint8Array(data)),
  );
  socket.on('unexpected-response', (_request, { statusCode }) => events.failed(CLOSED, statusCode));
  socket.on('error', (error) =>
    events.failed(codeOf(error) === 'ECONNREFUSED' ? 'nothing listens there' : describeFailure(error)),
  );
  socket.on('close', (_code, reason) => events.failed(closedFor(String(reason))));
  return {
    send: (frame, onWritten) => socket.send(frame, onWritten),
    ping: () => socket.ping(),
    close: () => socket.terminate(),
  };
}

/** A browser hides why an upgrade failed, so this sends a plain request, which at least reveals a wrong token. */
async function whyRefused(endpoint: Endpoint): Promise<Parameters<SocketEvents['failed']>> {
  const request = { headers: authorization(endpoint), signal: AbortSignal.timeout(5000) };
  const response = await fetch(urlOf(endpoint, '/api'), request).catch(() => undefined);
  if (response)
    return [
      'it takes no WebSocket; a proxy must pass on Upgrade and Host',
      response.ok ? undefined : response.status,
    ];
  const isOwn = new URL(endpoint.server).origin === Reflect.get(globalThis, 'origin');
  return [isOwn ? 'it does not answer' : "it is down, or it needs --allow-origin with this page's origin"];
}

function browserSocket(address: SocketAddress, events: SocketEvents): Socket {
  const url = urlOf(address, address.path);
  url.protocol = url.protocol.replace('http', 'ws');
  for (const [name, value] of Object.entries(address.headers))
    url.searchParams.set(name.toLowerCase(), value);
  if (address.token !== undefined) url.searchParams.set('x-auth-token', address.token);
  const socket = new WebSocket(url);
  let hasOpened = false;
  socket.binaryType = 'arraybuffer';
  socket.onopen = () => {
    hasOpened = true;
    events.opened();
  };
  socket.onmessage = ({ data }: { data: unknown }) =>
    events.received(data instanceof ArrayBuffer ? new Uint8Array(data) : String(data));
  socket.onclose = ({ reason }) => {
    if (hasOpened) events.failed(closedFor(reason));
    else void whyRefused(address).then((why) => events.failed(...why));
  };
  return {
    send(frame, onWritten) {
      socket.send(typeof frame === 'string' ? frame : new Uint8Array(frame));
      onWritten?.();
    },
    close: () => socket.close(),
  };
}

export async function openSocket(address: SocketAddress, events: SocketEvents): Promise<Socket> {
  const isNode =
    typeof process === 'object' && typeof process.versions === 'object' && 'node' in process.versions;
  return isNode ? await nodeSocket(address, events) : browserSocket(address, events);
}
