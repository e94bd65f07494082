import type { Duplex } from 'node:stream';
import { decodeMessage } from '../codec/decode.js';
import { encodeMessage } from '../codec/encode.js';
import { Fields } from '../codec/fields.js';
import type { Channel } from './channel.js';
import { VppConnectionError } from './errors.js';
import { HANDSHAKE } from './layouts/core.js';

const TELNET_COMMAND = 0xff;

export interface Registration {
  readonly clientIndex: number;
  readonly offered: readonly { id: number; nameAndCrc: string }[];
}

function notVpp(evidence: string): VppConnectionError {
  return new VppConnectionError('not-vpp', `this is not a VPP API socket: ${evidence}`);
}

/**
 * Rejects if the peer sends anything first. The API socket never does, but the CLI socket does, and it would treat our
 * bytes as typed input.
 */
export function expectSilence(socket: Duplex, durationMs: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (error?: VppConnectionError): void => {
      clearTimeout(timer);
      socket.off('data', onData).off('close', onClose).pause();
      if (error) reject(error);
      else resolve();
    };
    const onData = (chunk: Buffer): void =>
      settle(
        notVpp(
          chunk[0] === TELNET_COMMAND
            ? "it greets as VPP's CLI does; name the one under socksvr"
            : 'it speaks first',
        ),
      );
    const onClose = (): void =>
      settle(new VppConnectionError('closed', 'the connection closed before the handshake'));
    const timer = setTimeout(settle, durationMs);
    socket.on('data', onData).on('close', onClose);
  });
}

export async function register(channel: Channel): Promise<Registration> {
  const request = encodeMessage(HANDSHAKE.requestId, HANDSHAKE.request, { name: 'vppscope' });
  let reply = new Fields('sockclnt_create_reply', {});
  try {
    await channel.exchange('the handshake', [request], (message) => {
      if (message.readUInt16BE() !== HANDSHAKE.replyId) throw new RangeError('it is another message');
      reply = new Fields(reply.message, decodeMessage([HANDSHAKE.reply], message));
      return 'done';
    });
  } catch (error) {
    const isGarbled = error instanceof VppConnectionError && error.fault === 'broken';
    throw isGarbled ? notVpp(`its answer to the handshake makes no sense (${error.message})`) : error;
  }
  const response = reply.number('response');
  if (response !== 0)
    throw new VppConnectionError('broken', `VPP refused the handshake with error ${response}`);
  const offered = reply
    .structs('message_table')
    .map((entry) => ({ id: entry.number('index'), nameAndCrc: entry.text('name') }));
  return { clientIndex: reply.number('index'), offered };
}
