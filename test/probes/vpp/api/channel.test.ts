import { Duplex } from 'node:stream';
import { expect, test } from '@jest/globals';
import { Channel } from '../../../../probes/vpp/api/channel.js';
import { VppConnectionError } from '../../../../probes/vpp/api/errors.js';
import { frame } from '../../../../probes/vpp/api/frames.js';

test('requests are sent one at a time and in order, and a failure rejects all that wait', async () => {
  const written: string[] = [];
  const socket = new Duplex({
    read: () => undefined,
    write: (chunk: Buffer, _encoding, done) => (written.push(chunk.subarray(16).toString()), done()),
  });
  const channel = new Channel(socket, { slowMs: 60_000, deadMs: 60_000 });
  const send = (name: string) => channel.exchange(name, [Buffer.from(name)], () => 'done');
  const [first, ...rest] = ['aa', 'bb', 'cc'].map(send);
  expect(written).toEqual(['aa']);
  socket.push(frame(Buffer.from('ok')));
  await first;
  expect(written).toEqual(['aa', 'bb']);
  channel.fail(new VppConnectionError('closed', 'cut'));
  await Promise.all([...rest, send('dd')].map((each) => expect(each).rejects.toThrow('cut')));
  expect(written).toEqual(['aa', 'bb']);
});
