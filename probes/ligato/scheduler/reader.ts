import {
  type Intent,
  isGone,
  isHealthy,
  type Revision,
} from '../../../graph/control-planes/ligato/intent/intent.js';
import type { JsonObject } from '../../../graph/index.js';
import type { SchedulerApi } from './api.js';
import type { ValueStatus } from './replies.js';
import { ABSENT, revisionOf, Timelines } from './timelines.js';
import { Transactions } from './transactions.js';
import { ValueReader } from './values.js';

export interface HeldValue extends Intent {
  /** The index of a VPP interface, as the agent reports it. */
  readonly SwIfIndex?: number | undefined;
}

export interface Scheduled {
  readonly version: string | undefined;
  readonly keyPrefixes: readonly string[];
  readonly values: readonly HeldValue[];
}

const KNOWN_RELEASE = /^v?[0-3]\./;
/** The cached view, which holds interface indexes, is dumped only for these descriptors. */
const INDEXED = ['vpp-interface', 'linux-interface'];

type Dumped = Pick<HeldValue, 'Value' | 'SwIfIndex' | 'LinuxIfIndex'>;

function valueOf(status: ValueStatus, recorded: Revision | undefined, values: ValueReader): HeldValue {
  const { key: Key, state: State, details, error } = status;
  const listed = details.length > 0 ? details.map((detail) => values.scrub(detail)) : undefined;
  return {
    Available: isHealthy(State),
    ...recorded,
    Key,
    State,
    Operation: [status.last_operation, status.lastOperation].find((each) => each !== 'UNDEFINED'),
    Error: error && values.scrub(error),
    Unmet: State === 'PENDING' ? details : undefined,
    InvalidFields: State === 'INVALID' ? listed : undefined,
  };
}

/** Reads one agent, from one start of that agent until its next restart. */
export class SchedulerReader {
  readonly #api: SchedulerApi;
  readonly #txns = new Transactions();
  readonly #timelines = new Timelines();
  #present: Scheduled | undefined;
  #isOutdated = true;

  constructor(api: SchedulerApi) {
    this.#api = api;
  }

  /**
   * Resolves to `same` if nothing has changed, and to `restarted` if the agent has restarted, which needs a new reader.
   */
  async read(): Promise<Scheduled | 'same' | 'restarted'> {
    const values = new ValueReader();
    const news = await this.#txns.follow(this.#api, values);
    if (news === 'lost') return 'restarted';
    // An agent that records no history cannot signal changes, so it is read in full every time.
    const wasOutdated = (this.#isOutdated ||= news === 'more' || this.#txns.last === undefined);
    const present = (this.#present =
      wasOutdated || !this.#present ? await this.#readPresent(values) : this.#present);
    const hasMorePast = await this.#timelines.readSome(this.#api, this.#txns, values);
    this.#isOutdated = false;
    return wasOutdated || hasMorePast
      ? { ...present, values: present.values.map((value) => this.#withPast(value)) }
      : 'same';
  }

  #withPast(value: HeldValue): HeldValue {
    const [revisions, touches] = [this.#timelines.of(value.Key), this.#txns.touching(value.Key)];
    const last = revisions.at(-1);
    const current =
      last && (last.State === value.State || (isGone(last.State) && isGone(value.State))) ? last : undefined;
    return {
      ...value,
      DependsOn: value.DependsOn ?? current?.DependsOn,
      SinceTxn: current?.SinceTxn ?? value.SinceTxn ?? touches.at(-1)?.Txn,
      Transactions: touches.length > 0 ? [...touches] : undefined,
      Earlier: last && (current ? revisions.slice(0, -1) : [...revisions]),
    };
  }

  async #readPresent(values: ValueReader): Promise<Scheduled> {
    const { version, keyPrefixes, descriptorsOf } = await this.#readAgent();
    const bases = await this.#api.status();
    const dumped = await this.#readDumps(descriptorsOf(bases.map(({ value }) => value.key)), values);
    const records = new Map((await this.#api.snapshot())?.map((record) => [record.Key, record]));
    const held = new Map<string, HeldValue>();
    const hold = (status: ValueStatus, DerivedFrom?: string): void => {
      const record = records.get(status.key);
      const recorded = record && revisionOf(record, this.#txns, values);
      held.set(status.key, { ...valueOf(status, recorded, values), ...dumped.get(status.key), DerivedFrom });
    };
    for (const base of bases) {
      hold(base.value);
      for (const derived of [...base.derived_values, ...base.derivedValues]) hold(derived, base.value.key);
    }
    for (const Key of this.#txns.keepGone(held)) held.set(Key, { ...ABSENT, Key });
    const troubledFirst = [...held.values()].sort(
      (a, b) => Number(isHealthy(a.State)) - Number(isHealthy(b.State)),
    );
    const markOf = ({ Key, State }: HeldValue): string =>
      `${State} ${records.get(Key)?.Since ?? this.#txns.touching(Key).at(-1)?.Txn}`;
    const isRecorded = this.#txns.last !== undefined || records.size > 0;
    this.#timelines.want(new Map(isRecorded ? troubledFirst.map((value) => [value.Key, markOf(value)]) : []));
    return { version, keyPrefixes, values: [...held.values()] };
  }

  async #readAgent(): Promise<
    Pick<Scheduled, 'version' | 'keyPrefixes'> & {
      readonly descriptorsOf: (keys: readonly string[]) => string[];
    }
  > {
    const about = await this.#api.version();
    if (about?.App === 'vpp-agent' && /^v?\d+\./.test(about.Version) && !KNOWN_RELEASE.test(about.Version))
      throw new Error(`it is of release ${about.Version.slice(0, 40)}, and those up to 3.6 are known`);
    const { Descriptors, KeyPrefixes } = await this.#api.index();
    return {
      version: about?.Version,
      keyPrefixes: [...new Set(KeyPrefixes.filter(Boolean))].sort(),
      descriptorsOf: (keys) =>
        Descriptors.filter((_name, index) => {
          const prefix = KeyPrefixes[index];
          return prefix && keys.some((key) => key.startsWith(prefix));
        }),
    };
  }

  async #readDumps(descriptors: readonly string[], values: ValueReader): Promise<Map<string, Dumped>> {
    const dumped = new Map<string, Dumped>();
    for (const descriptor of descriptors) {
      for (const { Key, Value } of await this.#api.dump(descriptor, 'NB')) {
        const read: JsonObject | undefined = Value ? values.read(Value.ProtoMsgData) : undefined;
        dumped.set(Key, { Value: read });
      }
      for (const { Key, Metadata } of INDEXED.includes(descriptor)
        ? await this.#api.dump(descriptor, 'cached')
        : [])
        dumped.set(Key, { ...dumped.get(Key), ...Metadata });
    }
    return dumped;
  }
}
