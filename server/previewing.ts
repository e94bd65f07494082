import { getHeapStatistics } from 'node:v8';
import type { Checkpoint } from '../graph/checkpoint.js';
import type { Collections } from '../graph/diagnosis/model.js';
import type { SourceState } from '../graph/merge.js';
import { PAUSE, type Pausing } from '../graph/query/flow.js';
import type { JournalRecord, Seat } from '../graph/records.js';

/** Who has published what. */
export interface Roll {
  readonly seats: ReadonlyMap<string, Seat>;
  sources(): SourceState[];
}

/** For a restart that must derive the whole graph before it can show it. */
export interface Previewing {
  /** What marks the publishers from before the restart as lost. */
  lossesIn(roll: Roll): JournalRecord[];
  onShown(): void;
}

/** Who gets it can ask again once the server has started. */
export class NotDerivedYet extends Error {}

function notYet(): never {
  throw new NotDerivedYet('the server is starting, and has no chains or findings yet');
}

export const UNDERIVED: Collections = { chains: notYet, findings: notYet };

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
