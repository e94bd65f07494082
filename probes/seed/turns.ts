import type { PeriodicCheck, Resync } from '../vpp/collector.js';
import { STOPS_PER_POLL } from '../vpp/worker-stops.js';
import type { RunningCollector, Shown } from './running-collector.js';

/** A collector's `recheck` competes as a check of this period would, and also takes the turns that are left over. */
const POLLS_OF_A_RECHECK = 2;

/** A control plane configures features just after interfaces, so for a while even the rare checks are this frequent. */
const SETTLING = { everyPolls: 3, forPolls: 6 };

/** This covers what a change of routes or neighbours costs. Only reading a new configuration costs more. */
const MAX_DEBT = 6;

interface Contender {
  readonly running: RunningCollector;
  /** Undefined for the collector's `recheck`. */
  readonly check: PeriodicCheck | undefined;
  lastPoll: number;
  /** Breaks ties in favour of the one that has waited for more turns. */
  lastTurn: number;
}

export interface StopMeter {
  /** The number of worker-stopping messages sent so far. */
  count(): number;
  readonly hasNoWorkers: boolean;
  stopsWorkers(requestOrCommand: string): boolean;
}

/**
 * Shares each poll's worker-stopping messages among the collectors. The most overdue goes first. What a poll overspends
 * on a change that it finds is taken from the next polls.
 */
export class Turns {
  readonly #contenders: readonly Contender[];
  readonly #meter: StopMeter;
  #poll = 0;
  #turn = 0;
  #settlesUntil = 0;
  #lastWasPressing = false;
  #debt = 0;

  constructor(collectors: readonly RunningCollector[], meter: StopMeter) {
    this.#meter = meter;
    this.#contenders = collectors.flatMap((running) =>
      [...(running.canRecheck ? [undefined] : []), ...running.checks].map((check) => ({
        running,
        check,
        lastPoll: 0,
        lastTurn: 0,
      })),
    );
  }

  /** Begins a poll, and returns the commands of the checks that are due in it. */
  beginPoll(): string[] {
    this.#poll++;
    if (this.#debt > 0) return [];
    const due = this.#active().filter((each) => this.#overdue(each) >= 1);
    return [...new Set(due.flatMap(({ check }) => check?.command ?? []))];
  }

  interfacesChanged(): void {
    this.#settlesUntil = this.#poll + SETTLING.forPolls;
    this.#debt = 0;
  }

  /** Gives out turns until the poll's budget is spent. It is charged for the messages after the count `start`. */
  async take(resync: Resync, shown: Shown, start: number): Promise<void> {
    const limit = start + STOPS_PER_POLL - this.#debt;
    const waiting = new Set(
      this.#active().sort((a, b) => this.#overdue(b) - this.#overdue(a) || a.lastTurn - b.lastTurn),
    );
    const atFirst = this.#meter.count();
    for (let next = this.#nextOf(waiting); next; next = this.#nextOf(waiting)) {
      waiting.delete(next);
      const { running, check } = next;
      const [before, cost] = [this.#meter.count(), this.#costOf(next, shown)];
      if (check && cost > 0 && this.#overdue(next) < 1) continue;
      // Even a check whose output is at hand sends more if it finds a change.
      if (check && before > limit) continue;
      // A check that needs more than a whole poll has to spare must still get its turn.
      if (cost > 0 && before + (before === atFirst ? 1 : cost) > limit) continue;
      await (check ? running.check(check, shown) : running.recheck(resync));
      const hasStopped = this.#meter.count() > before;
      if (hasStopped) this.#lastWasPressing = running.isPressing;
      if (hasStopped || check) [next.lastPoll, next.lastTurn] = [this.#poll, ++this.#turn];
    }
    if (!this.#meter.hasNoWorkers) this.#debt = Math.min(MAX_DEBT, Math.max(0, this.#meter.count() - limit));
  }

  #active(): Contender[] {
    return this.#contenders.filter(
      ({ running, check }) => running.disabled === undefined && check?.everyPolls !== Infinity,
    );
  }

  /** The time since the last turn, in periods. */
  #overdue({ check, lastPoll }: Contender): number {
    const period = check?.everyPolls ?? POLLS_OF_A_RECHECK;
    const isHastened = this.#poll <= this.#settlesUntil && check?.isCostly !== true;
    return (this.#poll - lastPoll) / (isHastened ? Math.min(period, SETTLING.everyPolls) : period);
  }

  #costOf({ running, check }: Contender, shown: Shown): number {
    const stops = (message: string): boolean => this.#meter.stopsWorkers(message);
    if (!check) return Number(running.messages.some(stops));
    const { command, requests = 0 } = check;
    return requests + Number(command !== undefined && !shown.has(command) && stops(command));
  }

  #nextOf(waiting: ReadonlySet<Contender>): Contender | undefined {
    for (const each of waiting) if (each.running.isPressing !== this.#lastWasPressing) return each;
    return waiting.values().next().value;
  }
}
