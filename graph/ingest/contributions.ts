import type { NodeFact } from '../model/elements.js';
import { sameFact } from '../model/facts.js';
import type { Contribution, SourceState } from '../model/journal.js';
import type { Contributed } from '../store/records.js';

export function contributionsOf<Fact>(record: Contributed<Fact> | undefined): Contribution<Fact>[] {
  if (!record?.source || !record.fact) return [];
  return [{ source: record.source, fact: record.fact }, ...(record.others ?? [])];
}

/** Files what the sources say under each element's record, and lists the records that must be merged again. */
export class ContributionIndex<Fact extends NodeFact, Record extends Contributed<Fact>> {
  readonly #recordOf: (id: string) => Record;
  #dirty: Record[] = [];

  constructor(recordOf: (id: string) => Record) {
    this.#recordOf = recordOf;
  }

  /** Returns the fact that is kept. That is the earlier one if the two are equal. */
  put(source: SourceState, fact: Fact): Fact {
    const record = this.#recordOf(fact.id);
    const isFirst = (record.source ?? source) === source;
    const own = isFirst ? record.fact : record.others?.find((each) => each.source === source)?.fact;
    if (own && sameFact(own, fact)) return own;
    if (isFirst) {
      record.source = source;
      record.fact = fact;
    } else
      record.others = (record.others ?? []).filter((each) => each.source !== source).concat({ source, fact });
    this.markDirty(record);
    return fact;
  }

  retract(source: SourceState, id: string): void {
    const record = this.#recordOf(id);
    const [first, ...others] = contributionsOf(record).filter((each) => each.source !== source);
    record.source = first?.source;
    record.fact = first?.fact;
    record.others = others.length > 0 ? others : undefined;
    this.markDirty(record);
  }

  touch(id: string): void {
    this.markDirty(this.#recordOf(id));
  }

  markDirty(record: Record): void {
    if (!record.isDirty) this.#dirty.push(record);
    record.isDirty = true;
  }

  get dirty(): readonly Record[] {
    return this.#dirty;
  }

  /** The caller clears each record's `isDirty` as it merges the record. */
  takeDirty(): Record[] {
    const dirty = this.#dirty;
    this.#dirty = [];
    return dirty;
  }
}
