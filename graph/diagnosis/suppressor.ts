import type { Finding, Mute } from '../model/collections.js';
import type { Change, GraphEdge, GraphNode } from '../model/elements.js';
import type { JournalRecord } from '../model/journal.js';
import { QueryError } from '../query/language/errors.js';
import { findingsQuery } from '../query/live/live-query.js';
import { NetChanges } from '../query/live/net-changes.js';
import type { LiveQuery } from '../query/live/result.js';
import type { GraphView } from '../store/store.js';
import { finish } from '../util/pausing.js';

export interface SuppressorInput {
  readonly at?: number;
  readonly records: readonly JournalRecord[];
  readonly nodes: readonly Change<GraphNode>[];
  readonly edges: readonly Change<GraphEdge>[];
  /** The changes include held and muted findings. */
  readonly findings: readonly Change<Finding>[];
}

interface RunningMute {
  readonly mute: Mute;
  readonly query: LiveQuery | undefined;
  readonly matches: Set<string>;
}

/** A mute's query runs within each commit, so it gets a part of the usual limit. A mute that exceeds it is lifted. */
const MUTE_WORK = 500_000;

/** Throws a QueryError if the query cannot silence anything. */
export function muteQuery({ Query, Params }: Pick<Mute, 'Query' | 'Params'>): LiveQuery | undefined {
  return Query === undefined
    ? undefined
    : findingsQuery(Query, { params: Params, limits: { work: MUTE_WORK } });
}

/** The last stage, which hides the findings that are in hold-down or muted. */
export class Suppressor {
  readonly shown = new Map<string, Finding>();
  /** A line for each mute that was lifted before its time. */
  readonly failures = new Map<string, string>();
  readonly #graph: GraphView;
  readonly #found: ReadonlyMap<string, Finding>;
  readonly #holdsDown: boolean;
  /** The time at which each held finding was raised. */
  readonly #held = new Map<string, number>();
  readonly #mutes = new Map<string, RunningMute>();
  #restoredMatches = new Map<string, readonly string[]>();

  constructor(graph: GraphView, found: ReadonlyMap<string, Finding>, holdsDown: boolean) {
    this.#graph = graph;
    this.#found = found;
    this.#holdsDown = holdsDown;
  }

  get mutes(): Mute[] {
    return [...this.#mutes.values()].map(({ mute }) => mute);
  }

  get held(): string[] {
    return [...this.#held.keys()];
  }

  get heldCount(): number {
    return this.#held.size;
  }

  get mutedCount(): number {
    return this.#found.size - this.#held.size - this.shown.size;
  }

  get heldTimes(): Iterable<number> {
    return this.#held.values();
  }

  get lastSeenMatches(): [mute: string, findings: string[]][] {
    return Array.from(this.#mutes, ([id, { matches }]) => [
      id,
      [...matches].filter((finding) => this.#found.get(finding)?.LastSeen !== undefined),
    ]);
  }

  /** The matches take effect with the `mute` records of the next update. */
  restoreMatches(matches: Iterable<readonly [mute: string, findings: readonly string[]]>): void {
    this.#restoredMatches = new Map(matches);
  }

  isHeld(id: string): boolean {
    return this.#held.has(id);
  }

  /** @deprecated Use `heldTimes`. */
  get oldestHeldSince(): number | undefined {
    return this.#held.size === 0 ? undefined : [...this.#held.values()].reduce((a, b) => Math.min(a, b));
  }

  /** The findings in `released` are not held down, even if they are new. */
  update(input: SuppressorInput, released?: ReadonlySet<string>): Change<Finding>[] {
    const dirty = new Set<string>();
    for (const { before, after } of input.findings) {
      if (before && !after) this.#held.delete(before.ID);
      const isNew = after && !before && after.LastSeen === undefined && released?.has(after.ID) !== true;
      if (isNew && this.#holdsDown) this.#held.set(after.ID, after.Since);
      dirty.add((after ?? before)?.ID ?? '');
    }
    const changes = this.#mutes.size > 0 ? new NetChanges().absorb(input) : undefined;
    for (const running of this.#mutes.values()) if (changes) this.#follow(running, changes, dirty);
    for (const record of input.records) this.#apply(record, input.at ?? Infinity, dirty);
    return [...dirty].flatMap((id) => this.#settle(id));
  }

  #apply(record: JournalRecord, at: number, dirty: Set<string>): void {
    if (record.kind === 'release') {
      for (const [id, since] of this.#held) {
        if (since <= record.raisedAtMost && this.#held.delete(id)) dirty.add(id);
        // The finding was raised while the clock was ahead, so its hold-down starts again.
        else if (since > at) this.#held.set(id, at);
      }
    } else if (record.kind === 'unmute') {
      this.#lift(record.id, dirty);
    } else if (record.kind === 'mute') {
      const { ID } = record.mute;
      const earlier = this.#restoredMatches.get(ID) ?? this.#mutes.get(ID)?.matches;
      const running = { mute: record.mute, query: muteQuery(record.mute), matches: new Set(earlier) };
      this.#restoredMatches.delete(ID);
      this.#lift(ID, dirty);
      this.#mutes.set(ID, running);
      this.#follow(running, NetChanges.adding({ findings: this.#found.values() }), dirty);
    }
  }

  #lift(id: string, dirty: Set<string>): void {
    this.#mutes.delete(id);
    this.failures.delete(id);
    for (const finding of this.#found.keys()) dirty.add(finding);
  }

  #follow({ mute, query, matches }: RunningMute, changes: NetChanges, dirty: Set<string>): void {
    try {
      for (const { what, element } of (query && finish(query.update(this.#graph, changes)).records) ?? []) {
        // A finding stays muted when the nodes that the query found it by expire.
        if (what === 'left' && this.#found.get(element.ID)?.LastSeen !== undefined) continue;
        if (what === 'left' || what === 'deleted') matches.delete(element.ID);
        else matches.add(element.ID);
        dirty.add(element.ID);
      }
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      this.#lift(mute.ID, dirty);
      this.failures.set(mute.ID, `${mute.ID} is lifted: ${error.message}`);
    }
  }

  #isMuted({ ID, Code }: Finding): boolean {
    return [...this.#mutes.values()].some(
      ({ mute, query, matches }) => (mute.Code ?? Code) === Code && (!query || matches.has(ID)),
    );
  }

  #settle(id: string): Change<Finding>[] {
    const [before, found] = [this.shown.get(id), this.#found.get(id)];
    const after = found && !this.#held.has(id) && !this.#isMuted(found) ? found : undefined;
    if (after) this.shown.set(id, after);
    else this.shown.delete(id);
    return before === after ? [] : [{ before, after }];
  }
}
