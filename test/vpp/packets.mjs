// `serve PORT…` echoes TCP and UDP, and prints each datagram. `send JSON` tries flows, and prints which were answered.
import { createSocket } from 'node:dgram';
import { connect, createServer } from 'node:net';
import { setTimeout as after } from 'node:timers/promises';

/** Silence is the only sign of a drop. */
const GIVE_UP_MS = 1500;
const [mode, ...rest] = process.argv.slice(2);

function serve(port) {
  createServer((socket) => socket.on('error', () => undefined)).listen(port, '::');
  const socket = createSocket('udp6', (datagram, { port, address }) => {
    console.log(`got ${datagram}`);
    socket.send(datagram, port, address);
  });
  socket.bind(port);
}

function send({ proto, address, port, sourcePort }) {
  const answered = new Promise((resolve) => {
    if (proto === 'tcp') {
      connect({ host: address, port, localPort: sourcePort }, () => resolve(true)).on(
        'error',
        () => undefined,
      );
      return;
    }
    const socket = createSocket(address.includes(':') ? 'udp6' : 'udp4', () => resolve(true));
    socket.bind(sourcePort, () => socket.send(`<${sourcePort}>`, port, address));
  });
  return Promise.race([answered, after(GIVE_UP_MS, false)]);
}

if (mode === 'serve') {
  rest.map(Number).forEach(serve);
  console.log('serving');
} else {
  console.log(JSON.stringify(await Promise.all(JSON.parse(rest[0]).map(send))));
  process.exit();
}
