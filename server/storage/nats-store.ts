import { isIP } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import {
  jetstream,
  type JetStreamClient,
  JetStreamApiError,
  jetstreamManager,
  type JetStreamManager,
  type StreamConfig,
  type StreamInfo,
} from '@nats-io/jetstream';
import { type ObjectStore, Objm } from '@nats-io/obj';
import { connect, type ConnectionOptions, type NatsConnection } from '@nats-io/transport-node';
import { z } from 'zod';
import { messageOf } from '../../graph/util/errors.js';
import { STORED_FORMAT } from '../../graph/wire/stored.js';
import { StorageError } from '../journal/journal.js';
import { patiently, REQUEST_MS } from './nats-retries.js';

export interface NatsOptions {
  /** A URL may have a user and password, or a token, before its host. */
  readonly urls: readonly string[];
  /** The name of the stream and its subjects, so that several sites can share one NATS. */
  readonly name: string;
}

/** The stream of entries, and a bucket for checkpoints and for entries too large for a message. */
export interface NatsStore {
  /** The ID changes when the stream is re-created, and when a server finds that it has lost entries. */
  readonly id: string;
  readonly began: number;
  readonly name: string;
  readonly connection: NatsConnection;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
  readonly objects: ObjectStore;
}

/** A restored stream gives its sequence numbers out again, so only the message ID tells two entries apart. */
export interface EntryMark {
  readonly sequence: number;
  readonly id: string;
}

export const MESSAGE_ID = 'Nats-Msg-Id';
/**
 * NATS 2.9 lets requests that create a stream at the same moment overwrite each other's description, and tells each
 * that it has won. So every server asks for the same description, and the stream gets its ID with its first timeline.
 */
export const NO_ID_YET = 'new';
const STREAM_NOT_FOUND = 10059;
const REPLICAS_NOT_SUPPORTED = 10074;

export const timelinesShape = z.array(z.object({ name: z.string(), firstSequence: z.number() }));
const aboutShape = z.object({ format: z.number(), id: z.string(), timelines: timelinesShape.default([]) });

/** What the stream's description holds. */
export type About = z.infer<typeof aboutShape>;

/** Returns undefined if the stream is not vppscope's. */
export function aboutOf({ description }: StreamConfig): About | undefined {
  try {
    return aboutShape.parse(JSON.parse(description ?? ''));
  } catch {
    return undefined;
  }
}

/** Updates the description, unless the stream no longer has this store's ID. */
export async function updateAbout({ manager, name, id }: NatsStore, change: Partial<About>): Promise<void> {
  const about = aboutOf((await manager.streams.info(name)).config);
  if (about?.id === id)
    await manager.streams.update(name, { description: JSON.stringify({ ...about, ...change }) });
}

export function isStreamMissing(error: unknown): boolean {
  return error instanceof JetStreamApiError && error.code === STREAM_NOT_FOUND;
}

/** The message ID of an entry, or undefined if the stream has no entry of that number. */
export async function entryIdAt({ manager, name }: NatsStore, sequence: number): Promise<string | undefined> {
  return (await manager.streams.getMessage(name, { seq: sequence }))?.header.get(MESSAGE_ID);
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

function createStream(manager: JetStreamManager, name: string, replicas: number): Promise<StreamInfo> {
  const description = JSON.stringify({ format: STORED_FORMAT, id: NO_ID_YET });
  return manager.streams
    .add({ name, description, subjects: [`${name}.journal`], num_replicas: replicas })
    .catch((error: unknown) => {
      // A leaf node names a cluster even when it is alone.
      if (replicas > 1 && error instanceof JetStreamApiError && error.code === REPLICAS_NOT_SUPPORTED)
        return createStream(manager, name, 1);
      throw error;
    });
}

async function openOn(connection: NatsConnection, name: string): Promise<NatsStore> {
  const manager = await jetstreamManager(connection, { timeout: REQUEST_MS });
  const { config, created } = await manager.streams.info(name).catch((error: unknown) => {
    if (!isStreamMissing(error)) throw error;
    return createStream(manager, name, connection.info?.cluster ? 3 : 1);
  });
  const about = aboutOf(config);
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

/** Creates the stream and the bucket if they are missing. Rejects with a StorageError. */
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
