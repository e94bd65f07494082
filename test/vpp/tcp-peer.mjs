// With a port, greets whoever connects. With a host too, connects from many ports, and prints how many were greeted.
import { connect, createServer } from 'node:net';

const CONNECTIONS = 24;
/** The first packet may be lost to ARP, and is sent again after a second. */
const GIVE_UP_MS = 1800;
const [port, host] = process.argv.slice(2);

const isGreeted = () =>
  new Promise((resolve) => {
    const socket = connect({ host, port: Number(port), timeout: GIVE_UP_MS });
    socket.on('data', () => resolve(true)).on('close', () => resolve(false));
    for (const event of ['data', 'timeout', 'error']) socket.on(event, () => socket.destroy());
  });

if (host === undefined)
  createServer((socket) => socket.on('error', () => socket.destroy()).end('hello')).listen(Number(port));
else {
  const greeted = (await Promise.all(Array.from({ length: CONNECTIONS }, isGreeted))).filter(Boolean).length;
  process.stdout.write(JSON.stringify(greeted === CONNECTIONS ? 'all' : greeted > 0 ? 'some' : 'none'));
}
