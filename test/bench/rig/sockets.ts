import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { WebSocket } from 'ws';

export async function connected(
  url: string,
  headers: Record<string, string> = {},
  onMessage?: (text: string) => void,
) {
  const socket = new WebSocket(url, { headers, perMessageDeflate: false });
  if (onMessage) socket.on('message', (data) => onMessage(String(data)));
  await once(socket, 'open');
  return socket;
}

/** Calls `act` at a steady rate, with the time at which each call was due. It catches up after a stall. */
export async function atRate(perSecond: number, count: number, act: (serial: number, due: number) => void) {
  const began = performance.now();
  for (let serial = 0; serial < count; serial++) {
    const due = began + (1000 * serial) / perSecond;
    while (performance.now() < due) await delay(1);
    act(serial, due);
  }
}
