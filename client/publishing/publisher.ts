import { type Observable, Subject } from 'rxjs';
import { z } from 'zod';
import type { Batch, Transaction } from '../../graph/model/journal.js';
import { vppReadingShape } from '../../graph/model/vpp-reading.js';
import { CounterTable } from './counter-table.js';
import type { Observation } from './observation.js';
import { PublishedSource } from './published-source.js';

export interface ProbeIdentity {
  readonly name: string;
  /** The higher precedence wins when two sources give one key different values. The default is 0. */
  readonly precedence?: number | undefined;
  /** If true, the probe's facts do not expire while it reports `unreachable`. */
  readonly neverExpires?: boolean | undefined;
}

const id = z.string().min(1);
const list = z.custom(Array.isArray, 'expected an array').optional();

const observationShape = z
  .object({
    kind: z.enum(['complete', 'change', 'unreachable', 'pending', 'gone', 'counters']),
    source: id.optional(),
    reason: z.string().optional(),
    subject: z.object({ root: id, fingerprints: z.array(id) }).optional(),
    nodes: list,
    edges: list,
    removedNodes: list,
    removedEdges: list,
    readings: list,
    vpp: vppReadingShape.optional(),
  })
  .refine(
    ({ kind, reason }) => kind !== 'unreachable' || reason !== undefined,
    '"unreachable" needs a reason',
  )
  .refine(({ kind, readings }) => kind !== 'counters' || readings !== undefined, '"counters" needs readings');

/**
 * Turns observations into minimal transactions. It holds each source's present state and no queue, so a slow
 * or absent server costs no memory.
 */
export class Publisher {
  readonly counters = new CounterTable();
  readonly #sources = new Map<string, PublishedSource>();
  readonly #changes = new Subject<void>();
  #gone = new Set<string>();
  #hasSentAny = false;
  #mustSendRoster = true;

  /** Emits after each observation that leaves something to send. */
  get changes(): Observable<void> {
    return this.#changes;
  }

  /** The names of the sources that have not yet reported. */
  get pending(): string[] {
    return [...this.#sources].filter(([, source]) => source.isPending).map(([name]) => name);
  }

  /** Throws, and changes nothing, if the observation is malformed. */
  observe(probe: ProbeIdentity, observation: Observation): void {
    const check = observationShape.safeParse(observation);
    if (!check.success)
      throw new TypeError(`malformed observation: ${z.prettifyError(check.error).replace(/\s+/g, ' ')}`);
    const name = observation.source === undefined ? probe.name : `${probe.name}/${observation.source}`;
    if (observation.kind === 'counters') {
      this.counters.record(name, observation.readings, check.data.vpp);
      this.#changes.next();
      return;
    }
    if (observation.kind === 'gone') {
      this.counters.forget(name);
      if (this.#sources.delete(name) && this.#hasSentAny) this.#gone.add(name);
      this.#changes.next();
      return;
    }
    const source =
      this.#sources.get(name) ??
      new PublishedSource({
        name,
        probe: probe.name,
        precedence: probe.precedence ?? 0,
        neverExpires: probe.neverExpires,
      });
    if (observation.kind !== 'pending') source.record(observation);
    this.#sources.set(name, source);
    if (source.hasUnsent) this.#changes.next();
  }

  /** Marks all of a probe's sources as stale. */
  fail(probe: ProbeIdentity, reason: string): void {
    for (const source of this.#sources.values()) {
      if (source.probe === probe.name) source.record({ kind: 'unreachable', reason });
    }
    this.#changes.next();
  }

  /** Reports every source as gone. */
  withdrawAll(): void {
    for (const name of [...this.#sources.keys()]) this.observe({ name }, { kind: 'gone' });
  }

  expire(name: string): void {
    this.#sources.get(name)?.expire();
  }

  /** Makes the next batch a snapshot of everything, as a new connection needs. */
  startOver(): void {
    for (const source of this.#sources.values()) source.resendAll();
    this.counters.startOver();
    this.#gone.clear();
    this.#hasSentAny = false;
    this.#mustSendRoster = true;
  }

  /** Returns everything that has changed since the last batch, or undefined if nothing has. */
  take(): Batch | undefined {
    const transactions: Transaction[] = [];
    for (const source of this.#sources.values()) if (source.hasUnsent) transactions.push(source.take());
    // The roster waits for every probe's first report, because a pending probe may still announce more sources.
    const sendsRoster =
      this.#mustSendRoster &&
      ![...this.#sources].some(([name, source]) => source.isPending && name === source.probe);
    const gone = [...this.#gone];
    if (transactions.length === 0 && gone.length === 0 && !sendsRoster) return undefined;
    this.#gone = new Set();
    this.#hasSentAny = true;
    this.#mustSendRoster &&= !sendsRoster;
    return { transactions, gone, roster: sendsRoster ? [...this.#sources.keys()] : undefined };
  }
}
