import { randomUUID } from 'node:crypto';
import { isIP } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import {
  jetstream,
  type JetStreamClient,
  JetStreamApiError,
  jetstreamManager,
  type JetStreamManager,
} from '@nats-io/jetstream';
import { type ObjectStore, Objm } from '@nats-io/obj';
import { connect, type ConnectionOptions, type NatsConnection } from '@nats-io/transport-node';
import { z } from 'zod';
import { messageOf } from '../../graph/errors.js';
import { STORED_FORMAT } from '../../graph/wire/stored.js';
import { StorageError } from '../journal.js';

export interface NatsOptions {
  /** One may have a user and password, or a token, before its host. */
  readonly urls: readonly string[];
  /** Of the stream and its subjects, so that several sites can share one NATS. */
  readonly name: string;
}

/** The stream of entries, and a bucket for checkpoints and for entries too large for a message. */
export interface NatsStore {
  readonly id: string;
  readonly began: number;
  readonly name: string;
  readonly connection: NatsConnection;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
  readonly objects: ObjectStore;
}

export const REQUEST_MS = 3000;
/** Long enough for JetStream to elect a leader. */
export const PATIENCE_MS = 30_000;
const STREAM_NOT_FOUND = 10059;

const aboutShape = z.object({ format: z.number(), id: z.string() });

/** Tries until `PATIENCE_MS` are over, and then fails with the last error. */
export async function patiently<Result>(
  attempt: () => Promise<Result>,
  isGivenUp: (error: unknown) => boolean,
): Promise<Result> {
  for (const deadline = performance.now() + PATIENCE_MS; ;) {
    try {
      return await attempt();
    } catch (error) {
      if (isGivenUp(error) || performance.now() > deadline) throw error;
      await delay(200);
    }
  }
}

/**
 * For an IP address the library names no server, and Node then checks the certificate against `localhost`.
 * It does not say which address it has reached, so the certificate may be for any that was given.
 */
function tlsOptions(urls: readonly URL[]): object {
  const unnamed = urls
    .map(({ hostname }) => hostname.replace(/^\[|\]$/g, ''))
    .filter((host) => isIP(host) !== 0 || host === 'localhost');
  return {
    checkServerIdentity(name: string, certificate: PeerCertificate): Error | undefined {
      const hosts = name === 'localhost' && unnamed.length > 0 ? unnamed : [name];
      const errors = hosts.map((host) => checkServerIdentity(host, certificate));
      return errors.includes(undefined) ? undefined : errors[0];
    },
  };
}

function connectionOptions(urls: readonly URL[]): ConnectionOptions {
  const [user = '', pass = ''] = urls
    .filter(({ username }) => username !== '')
    .flatMap(({ username, password }) => [username, password].map(decodeURIComponent));
  return {
    servers: urls.map(({ host }) => host),
    ...(pass !== '' ? { user, pass } : user !== '' && { token: user }),
    ...(urls.some(({ protocol }) => protocol === 'tls:') && { tls: tlsOptions(urls) }),
    name: 'vppscope',
    maxReconnectAttempts: -1,
    reconnectTimeWait: 500,
    pingInterval: 2000,
    maxPingOut: 5,
    timeout: REQUEST_MS,
  };
}

async function openOn(connection: NatsConnection, name: string): Promise<NatsStore> {
  const manager = await jetstreamManager(connection, { timeout: REQUEST_MS });
  const { config, created } = await manager.streams.info(name).catch((error: unknown) => {
    if (!(error instanceof JetStreamApiError) || error.code !== STREAM_NOT_FOUND) throw error;
    const description = JSON.stringify({ format: STORED_FORMAT, id: randomUUID() });
    return manager.streams.add({
      name,
      description,
      subjects: [`${name}.journal`],
      num_replicas: connection.info?.cluster ? 3 : 1,
    });
  });
  const about = aboutShape.safeParse(
    config.description?.startsWith('{') ? JSON.parse(config.description) : {},
  ).data;
  if (!about)
    throw new StorageError(`the stream ${name} is not vppscope's; choose another with --nats-stream`);
  if (about.format > STORED_FORMAT)
    throw new StorageError(
      `the stream ${name} has format ${about.format}, of a newer release, and this one reads up to ${STORED_FORMAT}; upgrade vppscope`,
    );
  const client = jetstream(connection, { timeout: REQUEST_MS });
  const objects = await new Objm(client).create(name, { replicas: config.num_replicas });
  return { id: about.id, began: Date.parse(created), name, connection, client, manager, objects };
}

/** Makes what is missing. Rejects with a StorageError. */
export async function openNatsStore({ urls, name }: NatsOptions): Promise<NatsStore> {
  const parsed = urls.map((url) => new URL(url));
  let connection: NatsConnection | undefined;
  try {
    const connected = (connection = await connect(connectionOptions(parsed)));
    if (connected.info?.jetstream !== true) throw new Error('it has no JetStream; start it with -js');
    return await patiently(
      () => openOn(connected, name),
      (error) => error instanceof StorageError,
    );
  } catch (error) {
    await connection?.close();
    throw new StorageError(
      `cannot use NATS at ${parsed.map(({ host }) => host).join(', ')}: ${messageOf(error)}`,
      { cause: error },
    );
  }
}
