import { buffer } from 'node:stream/consumers';
import type { ObjectInfo } from '@nats-io/obj';
import { hedged, patiently } from './nats-retries.js';
import type { NatsStore } from './nats-store.js';
import { pack, unpack } from './packing.js';
import type { SavedState } from './saved-state.js';

// The library lists and reads objects through a new consumer each time, so both are hedged.

export function listObjects({ objects }: NatsStore): Promise<ObjectInfo[]> {
  return hedged(() => objects.list());
}

export async function readObject({ objects }: NatsStore, name: string): Promise<Uint8Array> {
  const object = await hedged(
    () => objects.get(name),
    (spare) => (spare ? Promise.allSettled([spare.error, spare.data.cancel()]) : undefined),
  );
  if (!object) throw new Error(`NATS lacks the object ${name}`);
  const [bytes] = await Promise.all([buffer(object.data), object.error]);
  return bytes;
}

/**
 * Each run of a server writes an object of its own, since two writers of one object would leak its chunks.
 * A run starts from the newest object of that name, and deletes it once it has written its own.
 */
export function stateInBucket(store: NatsStore, name: string, run: string): SavedState {
  let inherited: string | undefined;
  const readNewest = async (): Promise<Uint8Array | undefined> => {
    const all = (await listObjects(store)).filter((object) => object.name.startsWith(`${name}-`));
    inherited = all.sort((a, b) => a.revision - b.revision).at(-1)?.name;
    return inherited === undefined ? undefined : readObject(store, inherited);
  };
  return {
    read: () => patiently(readNewest, () => false).then((bytes) => bytes && unpack(bytes)),
    async write(text) {
      await store.objects.putBlob({ name: `${name}-${run}` }, pack(text));
      if (inherited !== undefined) await store.objects.delete(inherited);
      inherited = undefined;
    },
  };
}
