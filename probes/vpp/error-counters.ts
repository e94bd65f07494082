import { type Gauge, MAX_IN_READING } from '../../graph/model/vpp-reading.js';
import { readUnsigned, readUnsigned64 } from '../host/native-numbers.js';
import { COUNTER_BYTES, ENTRY, nameOfEntry, type ReadSegment, StatsPass } from './stats-pass.js';

const BY_INTERFACE = ['drops', 'punt', 'ip4', 'ip6', 'rx-miss', 'rx-no-buf'] as const;

/** What a VPP has counted since the previous read. The first read counts nothing. */
export interface VppStats {
  readonly ms: number;
  /** By `NODE/REASON`. */
  readonly errors: ReadonlyMap<string, number>;
  /** Each is by `sw_if_index`. */
  readonly interfaces: Readonly<Partial<Record<(typeof BY_INTERFACE)[number], ReadonlyMap<number, number>>>>;
  readonly pools: readonly Gauge[];
  readonly heaps: readonly Gauge[];
}

/** An entry keeps its place in the directory for as long as VPP runs. */
type Places = ReadonlyMap<string, number>;

interface Totals {
  readonly at: number;
  readonly places: Places;
  /** The vector of each thread, by the counter's name. */
  readonly vectors: ReadonlyMap<string, readonly Buffer[]>;
  /** The names of the error counters that have risen, by their slots. They hold for one epoch. */
  readonly names: ReadonlyMap<number, string>;
  readonly epoch: number;
}

const ERRORS = '/node/errors';
const ERROR_PREFIX = '/err/';
const WANTED = /^\/(node\/errors|if\/[\w-]+|buffer-pools\/.+|mem\/[^/]+)$/;
/** From 22.06 an error's entry is a link to a slot of `/node/errors`. Before that it held the slot's index. */
const ERROR_ENTRY = { link: 6, index: 4 };
/** A heap's vector holds these. Before 21.06 the stats segment's own heap is a pair of gauges, which are not read. */
const HEAP = { total: 0, free: 2 };

function locate(pass: StatsPass): Places {
  const places = new Map<string, number>();
  for (const [entry, place] of pass.entries()) {
    const name = nameOfEntry(entry);
    if (WANTED.test(name)) places.set(name, place);
  }
  return places;
}

/** A count that fell belongs to a slot that was cleared or reused, and is left out. */
function increases(
  before: readonly Buffer[] | undefined,
  after: readonly Buffer[] = [],
): Map<number, number> {
  const risen = new Map<number, number>();
  for (const [thread, counts] of after.entries()) {
    const former = before?.[thread];
    if (!former || former.equals(counts)) continue;
    for (let offset = 0; offset < counts.length; offset += COUNTER_BYTES) {
      const increase =
        readUnsigned64(counts, offset) - (offset < former.length ? readUnsigned64(former, offset) : 0);
      const slot = offset / COUNTER_BYTES;
      if (increase > 0) risen.set(slot, (risen.get(slot) ?? 0) + increase);
    }
  }
  return risen;
}

/** A slot that no entry names gets the empty name, so that it is not sought again. */
function namesOfSlots(
  pass: StatsPass,
  errorsPlace: number | undefined,
  slots: Iterable<number>,
): Map<number, string> {
  const names = new Map(Array.from(slots, (slot) => [slot, '']));
  for (const [entry] of pass.entries()) {
    const type = readUnsigned(entry, ENTRY.type, 4);
    const slot =
      errorsPlace === undefined
        ? type === ERROR_ENTRY.index && readUnsigned64(entry, ENTRY.data)
        : type === ERROR_ENTRY.link &&
          readUnsigned(entry, ENTRY.data, 4) === errorsPlace &&
          readUnsigned(entry, ENTRY.data + 4, 4);
    if (slot !== false && names.has(slot)) names.set(slot, nameOfEntry(entry).slice(ERROR_PREFIX.length));
  }
  return names;
}

function gaugesOf(pass: StatsPass, places: Places): Pick<VppStats, 'pools' | 'heaps'> {
  const [pools, heaps]: [Gauge[], Gauge[]] = [[], []];
  for (const [path, place] of places) {
    const [, pool, heap] = /^\/(?:buffer-pools\/(.+)\/available|mem\/(.+))$/.exec(path) ?? [];
    if (pool !== undefined) {
      const [used = 0, cached = 0] = ['used', 'cached'].map((gauge) =>
        pass.dataAt(places.get(`/buffer-pools/${pool}/${gauge}`)),
      );
      const free = pass.dataAt(place);
      pools.push({ name: pool, size: free + used + cached, free });
    } else if (heap !== undefined) {
      const usage = pass.summed(pass.dataAt(place));
      heaps.push({ name: heap, size: usage[HEAP.total] ?? 0, free: usage[HEAP.free] ?? 0 });
    }
  }
  // VPP fills its gauges every 10 seconds, so they may still be empty.
  const filled = (all: Gauge[]): Gauge[] =>
    all.filter(({ size }) => size > 0).slice(0, MAX_IN_READING.gauges);
  return { pools: filled(pools), heaps: filled(heaps) };
}

/** Reads error counters, buffer pools and heaps from VPP's stats segment, which stops no worker. */
export class ErrorCounters {
  #last: Totals | undefined;

  /** Returns undefined if VPP changed the segment during the read, or if the segment's version is unsupported. */
  read(read: ReadSegment, at = performance.now()): VppStats | undefined {
    const result = StatsPass.run(read, (pass) => this.#read(pass, at));
    if (result) this.#last = result.totals;
    return result?.stats;
  }

  #read(pass: StatsPass, at: number): { readonly totals: Totals; readonly stats: VppStats } {
    const [last, { epoch }] = [this.#last, pass];
    const places = last?.places ?? locate(pass);
    const threadsAt = (pointer: number): Buffer[] =>
      pass.numbers(pointer).map((thread) => pass.vector(thread));
    const vectors = new Map<string, Buffer[]>([
      [ERRORS, threadsAt(places.has(ERRORS) ? pass.dataAt(places.get(ERRORS)) : pass.errorVectors)],
      ...BY_INTERFACE.map((name) => [name, threadsAt(pass.dataAt(places.get(`/if/${name}`)))] as const),
    ]);
    const risen = (name: string): Map<number, number> =>
      increases(last?.vectors.get(name), vectors.get(name));
    const bySlot = risen(ERRORS);
    let names = (last?.epoch === epoch ? last.names : undefined) ?? new Map<number, string>();
    if ([...bySlot.keys()].some((slot) => !names.has(slot)))
      names = namesOfSlots(pass, places.get(ERRORS), [...names.keys(), ...bySlot.keys()]);
    const errors = new Map(Array.from(bySlot, ([slot, count]) => [names.get(slot) ?? '', count]));
    errors.delete('');
    const interfaces = Object.fromEntries(BY_INTERFACE.map((name) => [name, risen(name)]));
    return {
      totals: { at, places, vectors, names, epoch },
      stats: { ms: at - (last?.at ?? at), errors, interfaces, ...gaugesOf(pass, places) },
    };
  }
}
