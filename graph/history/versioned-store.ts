import type { Commit } from '../model/commit.js';
import { NetChanges } from '../query/live/net-changes.js';
import { ENTRY_BYTES } from '../util/heap-bytes.js';
import { finish, type Pausing } from '../util/pausing.js';
import { Overlay, type Snapshot } from './overlay.js';
import { bytesOfUndo, sizeOfUndo, type Undo, undoOf } from './undo.js';

/** The graph as it stood when a reader pinned it. It holds still until it is released. */
export interface Pin extends Snapshot {
  /**
   * Returns the net effect of the later commits. It is undefined if there were none, or if the pin does not track
   * them.
   */
  changesSince(): NetChanges | undefined;
  /** Call it once. */
  release(): void;
}

/** Where the undo records of earlier commits come from. */
export interface UndoSource {
  /** Gives those after one sequence number and up to another, oldest first. */
  read(after: number, through: number, take: (undo: Undo) => void): Promise<void>;
  /** Runs a task that reads the graph, beside other work. */
  run(task: Pausing<void>): Promise<void>;
}

/** All readers that pin one sequence number share this. A commit only joins its queue, until one of them reads. */
class Version implements Pin {
  readonly graph: Overlay;
  readonly collections: Overlay;
  readonly #pinned: Set<Version>;
  readonly #since: NetChanges | undefined;
  #readers = 0;
  #queue: Commit[] = [];
  #queuedBytes = 0;
  #isBehind = false;

  constructor(live: Snapshot, pinned: Set<Version>, tracksChanges: boolean) {
    this.graph = this.collections = new Overlay(live, () => this.#catchUp());
    this.#pinned = pinned;
    this.#since = tracksChanges ? new NetChanges() : undefined;
  }

  hold(): this {
    if (this.#readers++ === 0) this.#pinned.add(this);
    return this;
  }

  release(): void {
    if (--this.#readers > 0) return;
    this.#pinned.delete(this);
    this.#queue = [];
  }

  changesSince(): NetChanges | undefined {
    this.#catchUp();
    if (!this.#isBehind) return undefined;
    return this.#readers > 1 ? this.#since?.copy() : this.#since;
  }

  enqueue(commit: Commit, bytes: number, mostBytes: number): void {
    this.#isBehind = true;
    this.#queue.push(commit);
    if ((this.#queuedBytes += bytes) > mostBytes) this.#catchUp();
  }

  #catchUp(): void {
    if (this.#queue.length === 0) return;
    for (const commit of this.#queue.splice(0)) {
      this.graph.undo(undoOf(commit));
      this.#since?.add(commit);
    }
    this.#queuedBytes = 0;
    finish(this.graph.settle());
  }
}

/** Gives the graph at any sequence number, as an overlay of undo records on the live one. */
export class VersionedStore {
  readonly #live: Snapshot;
  readonly #mostQueuedBytes: number;
  readonly #pinned = new Set<Version>();
  /** The versions of the present, by whether they track changes. */
  readonly #present = new Map<boolean, Version>();
  readonly #past = new Map<number, WeakRef<Overlay>>();
  /** Readers do not release a past graph, so its pin ends when it is collected. */
  readonly #collected = new FinalizationRegistry<Pin>((pin) => {
    pin.release();
    for (const [sequence, past] of this.#past) if (!past.deref()) this.#past.delete(sequence);
  });

  /** Past `mostQueuedBytes`, a version takes in commits as they come. That bounds its memory, and slows ingest. */
  constructor(live: Snapshot, mostQueuedBytes: number) {
    this.#live = live;
    this.#mostQueuedBytes = mostQueuedBytes;
  }

  /** Call it with every commit, before anything reads the graph again. */
  record(commit: Commit): void {
    if (this.#present.size > 0) this.#present.clear();
    if (this.#pinned.size === 0) return;
    const undo = undoOf(commit);
    const bytes = bytesOfUndo(undo, true) + ENTRY_BYTES * (8 + sizeOfUndo(undo));
    for (const version of this.#pinned) version.enqueue(commit, bytes, this.#mostQueuedBytes);
  }

  /** Pins the present, for a reader that pauses. */
  pin({ tracksChanges = false } = {}): Pin {
    const version = this.#present.get(tracksChanges) ?? new Version(this.#live, this.#pinned, tracksChanges);
    this.#present.set(tracksChanges, version);
    return version.hold();
  }

  /** The graph right after a commit. `present` is the sequence number of the live graph. */
  async at(sequence: number, present: number, undos: UndoSource): Promise<Snapshot> {
    let past = this.#past.get(sequence)?.deref();
    if (past) return { graph: past, collections: past };
    const pin = this.pin();
    past = new Overlay(pin);
    try {
      await undos.read(sequence, present, past.undo.bind(past));
      await undos.run(past.settle());
      await undos.run(past.recount());
    } catch (error) {
      pin.release();
      throw error;
    }
    this.#collected.register(past, pin);
    this.#past.set(sequence, new WeakRef(past));
    return { graph: past, collections: past };
  }
}
