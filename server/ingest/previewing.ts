import { getHeapStatistics } from 'node:v8';
import type { Snapshot } from '../../graph/history/rewind.js';
import type { Checkpoint } from '../../graph/ingest/checkpoint.js';
import { Preview } from '../../graph/ingest/preview.js';
import type { Matcher } from '../../graph/links/matcher.js';
import type { Collections } from '../../graph/model/collections.js';
import type { JournalEntry, JournalRecord, Lease, Position, SourceState } from '../../graph/model/journal.js';
import { PAUSE, type Pausing } from '../../graph/util/pausing.js';
import type { Journal } from '../journal/journal.js';
import { Scheduler } from '../util/scheduler.js';

export interface Shown extends Snapshot {
  readonly position: Position;
}

/** Who has published what. */
export interface Roll {
  readonly seats: ReadonlyMap<string, Lease>;
  sources(): SourceState[];
}

/** For a restart that must derive the whole graph before it can show it. */
export interface Previewing {
  /** What marks the publishers from before the restart as lost. */
  lossesIn(roll: Roll): JournalRecord[];
  onShown(): void;
}

/** Who gets it can ask again once the server has started. */
export class NotDerivedYet extends Error {
  constructor() {
    super('the server is starting');
  }
}

function notYet(): never {
  throw new NotDerivedYet();
}

const UNDERIVED: Collections = { chains: notYet, findings: notYet };

const MOST_OF_HEAP = 0.7;

/** A preview is a second graph, and must not keep a server from starting that has room for one. */
export function isHeapTooFullForPreview(): boolean {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return used > MOST_OF_HEAP * limit;
}

/** Whoever reads it then shares its facts. */
export function* parsedOnce({ head, parts }: Checkpoint): Pausing<Checkpoint> {
  const parsed = [];
  for (const part of parts) {
    parsed.push(part);
    yield PAUSE;
  }
  return { head, parts: parsed };
}

interface Stored {
  readonly checkpoint: Checkpoint | undefined;
  /** It grows by what is appended. */
  readonly backlog: readonly JournalEntry[];
}

/** It appends the losses first. Undefined if the journal does not take them, since the graph would show as fresh. */
export async function previewOf(
  { checkpoint, backlog }: Stored,
  { journal, matchers }: { readonly journal: Journal; readonly matchers: readonly Matcher[] },
  previewing: Previewing,
): Promise<Shown | undefined> {
  const [preview, slices, stored] = [new Preview(matchers), new Scheduler(), [...backlog]];
  if (checkpoint) await slices.finish(preview.restore(checkpoint));
  await slices.finish(preview.apply(stored));
  const losses = previewing.lossesIn(preview);
  if (losses.length > 0 && (await journal.append(losses).catch(() => undefined)) === undefined)
    return undefined;
  await slices.finish(preview.apply(backlog.slice(stored.length)));
  const { sequence = 0 } = backlog.at(-1) ?? checkpoint?.head ?? {};
  return {
    graph: await slices.finish(preview.link()),
    collections: UNDERIVED,
    position: { epoch: journal.epoch, sequence },
  };
}
