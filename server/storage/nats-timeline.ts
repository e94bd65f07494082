import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { StorageError } from '../journal/journal.js';
import { patiently } from './nats-retries.js';
import {
  type About,
  aboutOf,
  entryIdAt,
  type EntryMark,
  isStreamMissing,
  type NatsStore,
  NO_ID_YET,
  timelinesShape,
  updateAbout,
} from './nats-store.js';
import { pack } from './packing.js';

// While no server runs, the stream may be restored from a backup, and nothing in NATS shows that afterwards.
// So the first server to start begins a new timeline, as PostgreSQL does after a recovery. The timeline is part of
// the epoch. A position on an earlier timeline is still good if it lies before the start of the next one.

const TIMELINES_KEPT = 16;
/** A running server that is busy for longer than this is missed. That costs only snapshots in place of resumptions. */
const ANSWER_MS = 5000;

const answerShape = z.object({
  id: z.string(),
  timelines: timelinesShape.min(1),
  last: z.object({ sequence: z.number().int().positive(), id: z.string() }),
});

type Answer = z.infer<typeof answerShape>;

/** The timelines, oldest first. This server is on the last one. */
export type Timelines = Answer['timelines'];

const isFinal = (error: unknown): boolean => error instanceof StorageError;

/** A running server's timeline is taken only if the stream still holds the last entry that this server applied. */
async function runningTimeline(
  store: NatsStore,
  { id }: About,
  subject: string,
): Promise<Answer | undefined> {
  const answer = await store.connection
    .request(subject, undefined, { timeout: ANSWER_MS })
    .then((message) => answerShape.parse(message.json()))
    .catch(() => undefined);
  if (!answer || (id !== answer.id && id !== NO_ID_YET)) return undefined;
  const stored = await patiently(() => entryIdAt(store, answer.last.sequence), isFinal);
  return stored === answer.last.id ? answer : undefined;
}

/** Servers that start together publish the same message ID, so NATS stores one entry, and they begin one timeline. */
async function newTimeline(store: NatsStore, { id, timelines: earlier }: About): Promise<Answer> {
  const { client, manager, name } = store;
  const msgID = `timeline-after-${earlier.at(-1)?.name ?? id}`;
  const { seq } = await client.publish(`${name}.journal`, pack('[]'), { msgID });
  const entry = await manager.streams.getMessage(name, { seq });
  if (!entry) throw new Error(`NATS does not have entry ${seq}, which it has just acknowledged`);
  const timeline = { name: `${seq}-${entry.time.getTime()}`, firstSequence: seq };
  return {
    id: id === NO_ID_YET ? timeline.name : id,
    timelines: [...earlier, timeline].slice(-TIMELINES_KEPT),
    last: { sequence: seq, id: msgID },
  };
}

/** From then on this server tells its timeline to those that start. `lastApplied` gives its latest entry. */
export async function joinTimeline(
  store: NatsStore,
  lastApplied: () => EntryMark | undefined,
): Promise<Pick<Answer, 'id' | 'timelines'>> {
  const [{ connection, manager, name }, subject] = [store, `${store.name}.timeline`];
  // The order matters. A server answers before it records its timeline, so whoever reads that record gets an answer.
  const { config } = await patiently(() => manager.streams.info(name), isFinal);
  const about = aboutOf(config);
  if (!about) throw new Error('it has been replaced');
  const running = await runningTimeline(store, about, subject);
  const own = running ?? (await patiently(() => newTimeline(store, about), isFinal));
  connection.subscribe(subject, {
    callback: (error, message) => {
      const applied = lastApplied();
      const last = applied && applied.sequence > own.last.sequence ? applied : own.last;
      if (!error) message.respond(JSON.stringify({ ...own, last }));
    },
  });
  const joined = { id: own.id, timelines: own.timelines };
  // A running server's record may still be on its way, and this server will expect the ID from now on.
  if (!running || about.id !== own.id)
    await patiently(() => updateAbout({ ...store, id: about.id }, joined), isFinal);
  return joined;
}

/** Gives the stream a new ID, which makes every server exit and invalidates all positions and stored history. */
export async function abandonTimelines(store: NatsStore): Promise<void> {
  // A cluster that has just been restored takes entries before it can change a stream's description.
  await patiently(() => updateAbout(store, { id: randomUUID(), timelines: [] }), isStreamMissing).catch(
    (error: unknown) => {
      if (!isStreamMissing(error)) throw error;
    },
  );
}
