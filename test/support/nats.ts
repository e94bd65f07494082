import { cpSync, rmSync } from 'node:fs';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { background } from './processes.js';
import { afterThisTest, scratchDirectory } from './resources.js';
import { freePort } from './server-process.js';

/** A running `nats-server` with JetStream, on loopback. */
export async function natsServer(name: string, args: string[] = []) {
  const [port, store] = [await freePort(), scratchDirectory()];
  const url = `nats://127.0.0.1:${port}`;
  let running: ReturnType<typeof background>;
  const server = {
    name,
    url,
    port,
    store,
    async start(onPort = port) {
      const listening = ['-a', '127.0.0.1', '-p', `${onPort}`];
      running = background(['nats-server', '-js', '-sd', store, '-n', name, ...listening, ...args]);
      await running.prints('Server is ready');
    },
    stop: (signal: NodeJS.Signals = 'SIGTERM') => (running.child.kill(signal), running.exit),
    async connection() {
      const connection = await connect({ servers: url });
      afterThisTest(() => connection.close());
      return connection;
    },
    manager: async () => jetstreamManager(await server.connection()),
    /** Stops the server to copy its files, and returns the copy's directory. */
    async backUp() {
      const backup = scratchDirectory();
      await server.stop();
      cpSync(store, backup, { recursive: true });
      await server.start();
      return backup;
    },
    async restore(backup: string, onPort = port) {
      await server.stop();
      rmSync(store, { recursive: true });
      cpSync(backup, store, { recursive: true });
      await server.start(onPort);
    },
  };
  await server.start();
  return server;
}

export async function natsCluster(size: number) {
  if (size === 1) return [await natsServer('n0')];
  const [routes, servers] = [[] as string[], []];
  while (routes.length < size) routes.push(`nats://127.0.0.1:${await freePort()}`);
  for (const [index, route] of routes.entries())
    servers.push(
      await natsServer(`n${index}`, [
        '--cluster_name',
        'test',
        '--cluster',
        route,
        '--routes',
        routes.join(),
      ]),
    );
  return servers;
}
