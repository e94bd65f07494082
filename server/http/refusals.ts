import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { codeOf } from '../../graph/util/errors.js';
import type { TextReply } from './replies.js';

const MESSAGE_TOO_BIG = 1009;
const TOO_BIG_ERRORS: readonly unknown[] = [
  'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH',
  'WS_ERR_UNSUPPORTED_DATA_PAYLOAD_LENGTH',
];

export function refuseUpgrade(stream: Duplex, { status, headers, body }: TextReply): void {
  const fields = Object.entries({
    ...headers,
    'Content-Length': Buffer.byteLength(body),
    Connection: 'close',
  });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`,
    ...fields.map((field) => field.join(': ')),
  ];
  stream.on('error', () => stream.destroy());
  stream.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => stream.destroy());
}

/** ws closes on a message that is too large, and gives no reason. This adds one, for the peer and for the log. */
export function namingLimit(socket: WebSocket, maxBytes: number): void {
  const reason = `a message is larger than the limit of ${maxBytes} bytes`;
  const close = socket.close.bind(socket);
  socket.close = (code, given) => close(code, code === MESSAGE_TOO_BIG ? reason : given);
  socket.on('error', (error) => {
    if (TOO_BIG_ERRORS.includes(codeOf(error))) error.message = reason;
  });
}
