import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import { steadyNow } from '../util/clock.js';
import { listObjects, readObject } from './nats-objects.js';
import { entryIdAt, type NatsStore } from './nats-store.js';
import { packCheckpoint } from './packing.js';

/** Entries stay this long behind a checkpoint, for the servers that lag. */
const GRACE_MS = 10 * 60_000;
const CHECKPOINT = 'checkpoint-';
/** The names of the objects that hold entries too large for a message start with this. */
export const LARGE_ENTRY = 'entry-';

interface Listed {
  readonly name: string;
  readonly sequence: number;
  readonly at: number;
}

/** The checkpoints in the bucket. Each one's description is the message ID of its last entry. */
export class NatsCheckpoints {
  /** The sequence number of the latest checkpoint that this server has seen. */
  known = 0;
  readonly #store: NatsStore;
  readonly #writer: string;

  constructor(store: NatsStore, writer: string) {
    this.#store = store;
    this.#writer = writer;
  }

  /** The latest checkpoint, still packed. */
  async latest(): Promise<Uint8Array | undefined> {
    const latest = (await this.#list()).at(-1);
    this.known = latest?.sequence ?? 0;
    return latest && readObject(this.#store, latest.name);
  }

  /** Writes a checkpoint, unless another server has written one since this server last looked. */
  async keep(checkpoint: Checkpoint, entryId: string): Promise<void> {
    const [{ objects, manager, name }, { sequence }] = [this.#store, checkpoint.head];
    const earlier = await this.#list();
    const [known, latest = 0] = [this.known, earlier.at(-1)?.sequence];
    this.known = latest;
    if (latest > known || latest >= sequence) return;
    await objects.putBlob(
      { name: `${CHECKPOINT}${sequence}-${this.#writer}`, description: entryId },
      await packCheckpoint(checkpoint),
    );
    this.known = sequence;
    const settled = earlier.findLast(({ at }) => at < steadyNow() - GRACE_MS);
    // The checkpoint's own entry stays, so that a server can compare it with the one that it applied.
    if (settled) await manager.streams.purge(name, { seq: settled.sequence });
    const spared = [settled?.name, earlier.at(-1)?.name];
    for (const object of await listObjects(this.#store)) {
      const isOld = object.name.startsWith(LARGE_ENTRY)
        ? Date.parse(object.mtime) < (settled?.at ?? 0) - GRACE_MS
        : earlier.some((each) => each.name === object.name);
      // The oldest checkpoint within the grace period stays, since it will mark how far the next purge goes.
      const isNext = object.name === earlier.find(({ at }) => at >= steadyNow() - GRACE_MS)?.name;
      if (isOld && !isNext && !spared.includes(object.name)) await objects.delete(object.name);
    }
  }

  /** Lists the checkpoints, oldest first, without those made from entries that the stream has lost. */
  async #list(): Promise<Listed[]> {
    const all = (await listObjects(this.#store)).filter(({ name }) => name.startsWith(CHECKPOINT));
    const listed: Listed[] = [];
    for (const { name, mtime, description } of all) {
      const sequence = Number.parseInt(name.slice(CHECKPOINT.length));
      if (await this.#isOfThisStream(sequence, description))
        listed.push({ name, sequence, at: Date.parse(mtime) });
    }
    return listed.sort((a, b) => a.sequence - b.sequence);
  }

  /** Release 0.1.0 wrote no entry ID. */
  async #isOfThisStream(sequence: number, entryId = ''): Promise<boolean> {
    const stored = await entryIdAt(this.#store, sequence);
    if (stored !== undefined) return entryId === '' || entryId === stored;
    return sequence < (await this.#store.manager.streams.info(this.#store.name)).state.first_seq;
  }
}
