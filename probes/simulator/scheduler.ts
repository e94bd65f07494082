import { jsonEqual, type JsonObject } from '../../graph/util/json.js';
import type { SimulatedRestApi } from './rest-api.js';

export interface Descriptor {
  readonly name: string;
  /** Empty for a descriptor of derived values. */
  readonly prefix: string;
  readonly message: string;
}

export interface WantedValue {
  readonly key: string;
  readonly descriptor: Descriptor;
  readonly data: JsonObject;
  readonly metadata?: JsonObject;
  readonly derivedFrom?: string;
  /** Keys, by label. */
  readonly needs?: Readonly<Record<string, string>>;
}

interface Revision extends WantedValue {
  /** The labels of what it waits for. */
  readonly unmet: readonly string[];
  readonly operation: 'CREATE' | 'UPDATE';
  readonly txn: number;
  readonly since: string;
  until: string;
}

const STILL_CURRENT = '0001-01-01T00:00:00Z';
const [FROM_NORTHBOUND, NORTHBOUND_TXN] = [1, 1];
/** A transaction has these in place of their names. */
const NUMBERS = { CREATE: 2, UPDATE: 3, DELETE: 4, REMOVED: 3, CONFIGURED: 4, PENDING: 7 };

function stateOf({ unmet }: Revision): 'PENDING' | 'CONFIGURED' {
  return unmet.length > 0 ? 'PENDING' : 'CONFIGURED';
}

function encoded({ descriptor, data }: WantedValue): JsonObject {
  return { ProtoMsgName: descriptor.message, ProtoMsgData: JSON.stringify(data) };
}

function statusOf(revision: Revision): JsonObject {
  const { key, operation, unmet } = revision;
  return {
    key,
    state: stateOf(revision),
    lastOperation: operation,
    ...(unmet.length > 0 && { details: unmet }),
  };
}

function orNull(list: readonly JsonObject[]): readonly JsonObject[] | null {
  return list.length > 0 ? list : null;
}

/** The KVScheduler's routes, as ligato agent 3.1 answers them. It keeps the books, and changes no VPP. */
export class SimulatedScheduler {
  readonly #timelines = new Map<string, Revision[]>();
  readonly #current = new Map<string, Revision>();
  readonly #txns: { readonly at: number; readonly record: JsonObject }[] = [];

  constructor({ routes }: SimulatedRestApi, descriptors: readonly Descriptor[]) {
    routes.set('/scheduler/dump', (query) =>
      query.has('descriptor')
        ? this.#dump(query.get('descriptor'), query.get('view'))
        : {
            Descriptors: descriptors.map(({ name }) => name),
            KeyPrefixes: descriptors.map(({ prefix }) => prefix),
            Views: ['SB', 'NB', 'cached'],
          },
    );
    routes.set('/scheduler/status', () => this.#status());
    routes.set('/scheduler/graph-snapshot', () => this.#records([...this.#current.values()]));
    routes.set('/scheduler/key-timeline', (query) =>
      this.#records(this.#timelines.get(query.get('key') ?? '') ?? []),
    );
    routes.set('/scheduler/txn-history', (query) => {
      const since = Number(BigInt(query.get('since') ?? 0) / 1_000_000n);
      return orNull(this.#txns.filter(({ at }) => at >= since).map(({ record }) => record));
    });
  }

  /** One transaction, after which these are all of its values. */
  commit(values: readonly WantedValue[]): void {
    const keys = new Set(values.map(({ key }) => key));
    const [txn, at] = [this.#txns.length, Math.max(Date.now(), (this.#txns.at(-1)?.at ?? 0) + 1)];
    const time = new Date(at).toISOString();
    const changed = values.flatMap((value): Revision | [] => {
      const before = this.#current.get(value.key);
      const unmet = Object.entries(value.needs ?? {}).flatMap(([label, key]) => (keys.has(key) ? [] : label));
      if (before && jsonEqual([before.data, before.unmet], [value.data, unmet])) return [];
      return {
        ...value,
        unmet,
        operation: before ? 'UPDATE' : 'CREATE',
        txn,
        since: time,
        until: STILL_CURRENT,
      };
    });
    const deleted = [...this.#current.keys()].filter((key) => !keys.has(key));
    for (const key of [...deleted, ...changed.map(({ key }) => key)]) {
      const ended = this.#current.get(key);
      if (ended) ended.until = time;
      this.#current.delete(key);
    }
    for (const revision of changed) {
      this.#current.set(revision.key, revision);
      this.#timelines.set(revision.key, [...(this.#timelines.get(revision.key) ?? []), revision]);
    }
    const Executed = [
      ...deleted.map((Key) => ({ Operation: NUMBERS.DELETE, Key, NewState: NUMBERS.REMOVED })),
      ...changed.map((each) => ({
        Operation: NUMBERS[each.operation],
        Key: each.key,
        NewState: NUMBERS[stateOf(each)],
        NewValue: encoded(each),
      })),
    ];
    this.#txns.push({
      at,
      record: { Start: time, Stop: time, SeqNum: txn, TxnType: NORTHBOUND_TXN, Executed },
    });
  }

  #dump(descriptor: string | null, view: string | null): readonly JsonObject[] | null {
    return orNull(
      [...this.#current.values()]
        .filter((each) => each.descriptor.name === descriptor && (view === 'NB' || each.unmet.length === 0))
        .map((each) => ({
          Key: each.key,
          Value: encoded(each),
          Origin: FROM_NORTHBOUND,
          Metadata: each.metadata ?? null,
        })),
    );
  }

  #status(): readonly JsonObject[] | null {
    const all = [...this.#current.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
    return orNull(
      all
        .filter(({ derivedFrom }) => derivedFrom === undefined)
        .map((base) => {
          const derived = all.filter(({ derivedFrom }) => derivedFrom === base.key).map(statusOf);
          return { value: statusOf(base), ...(derived.length > 0 && { derived_values: derived }) };
        }),
    );
  }

  #records(revisions: readonly Revision[]): readonly JsonObject[] | null {
    return orNull(
      revisions.map((each) => ({
        Since: each.since,
        Until: each.until,
        Key: each.key,
        Value: encoded(each),
        Flags: {
          'last-update': `TXN-${each.txn}`,
          'value-state': stateOf(each),
          descriptor: each.descriptor.name,
          ...(each.derivedFrom !== undefined && { derived: each.derivedFrom }),
          ...(each.unmet.length > 0 && { unavailable: '' }),
        },
        Targets: Object.entries(each.needs ?? {}).map(([Label, key]) => ({
          Relation: 'depends-on',
          Label,
          ExpectedKey: key,
          MatchingKeys: each.unmet.includes(Label) ? [] : [key],
        })),
      })),
    );
  }
}
