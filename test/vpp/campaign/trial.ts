import { setTimeout as nextLook } from 'node:timers/promises';
import { eventually } from '../../support/wait.js';
import type { Case } from './cases.js';
import type { Fault } from './faults/fault.js';
import { Deployment } from './rig/deployment.js';
import { Ping, PINGS_PER_SECOND } from './rig/ping.js';
import { type Look, Product } from './rig/product.js';

const DEADLINE_SECONDS = 20;
const LOOK_EVERY_MS = 800;
/** WireGuard repeats a lost handshake after 5 s, and a memif slave tries every 3 s. */
const FIRST_ANSWER_MS = 40_000;
/** A ping that has had no answer for this long has failed. */
const SILENT_SECONDS = 2;

/** These are counts of answered pings. */
const SETTLING = 8 * PINGS_PER_SECOND;
const SHORT_WATCH = PINGS_PER_SECOND;
/** It outlasts the 10 s that a finding about traffic takes. */
const LONG_WATCH = 14 * PINGS_PER_SECOND;

export type Truth = 'pings' | 'degraded' | 'fails';

/** `not built` is the campaign's own failure. */
export type Miss =
  'false PASS' | 'false DROP' | 'alarm' | 'healthy but UNKNOWN' | 'not located' | 'not built';

export interface Evidence {
  readonly miss: Miss;
  readonly when: 'healthy' | 'faulty';
  readonly look?: Look;
  readonly details: string;
}

export interface Outcome {
  readonly misses: Evidence[];
  /** The product is started only after that. */
  hasPinged?: boolean;
  /** After the fault. */
  truth?: Truth;
  locatedAfterSeconds?: number;
  last?: Look;
  /** Each VPP's `show errors` at the end. */
  errors?: string;
}

export const firstDrop = ({ path }: Look) =>
  path && [...path.Forward.Hops, ...path.Back.Hops].find(({ Verdict }) => Verdict === 'DROP');

export const alarmsOf = ({ findings }: Look) => findings.filter(({ Severity }) => Severity !== 'info');

function locates(look: Look, { boxes, cause }: Fault): boolean {
  const hop = firstDrop(look);
  if (look.path?.Verdict !== 'DROP' || !hop) return false;
  return boxes.some(({ name }) => hop.Name.startsWith(`${name}/`)) && cause.test(hop.Note ?? '');
}

/** Builds one network, watches it while it is healthy, plants its fault and watches again. */
export class Trial {
  readonly #outcome: Outcome = { misses: [] };
  readonly #deployment: Deployment;
  #when: Evidence['when'] = 'healthy';
  #product?: Product;
  #ping?: Ping;

  constructor(
    readonly subject: Case,
    readonly usesProduct: boolean,
  ) {
    this.#deployment = new Deployment(subject.network);
  }

  async run(): Promise<Outcome> {
    const { fault } = this.subject;
    try {
      await this.#deployment.start(fault?.steps ?? []);
      const ping = await this.#startPing();
      await eventually(() => {
        if (!ping.isSteadyFor(3)) throw new Error('the healthy network does not ping');
      }, FIRST_ANSWER_MS);
      this.#outcome.hasPinged = true;
      if (this.usesProduct) this.#product = await Product.start(this.#deployment);
      await this.#watchHealthy(ping, fault ? SHORT_WATCH : LONG_WATCH);
      if (fault) {
        this.#when = 'faulty';
        await this.#deployment.apply(fault.steps);
        await ping.stop();
        await this.#watchFaulty(await this.#startPing(), fault);
      }
      // This throws if a VPP has crashed, which is not the fault that was planted.
      this.#outcome.errors = await this.#deployment.askAll('show errors');
    } catch (error) {
      await this.#record('not built', undefined, String(error));
    } finally {
      await this.stop();
    }
    return this.#outcome;
  }

  stop(): Promise<void> {
    return this.#deployment.stop();
  }

  async #startPing(): Promise<Ping> {
    const { network } = this.subject;
    return (this.#ping = await Ping.start(
      this.#deployment.sandbox(network.pods[0]!.box),
      network,
      this.#when,
    ));
  }

  async #look(): Promise<Look | undefined> {
    await nextLook(LOOK_EVERY_MS);
    return (this.#outcome.last = await this.#product?.look());
  }

  async #watchHealthy(ping: Ping, watched: number): Promise<void> {
    const [before, giveUp] = [ping.answers().length, ping.seconds + 3 * DEADLINE_SECONDS];
    const answered = () => {
      if (ping.seconds > giveUp) throw new Error('the healthy network has stopped answering');
      return ping.answers().length - before;
    };
    while (this.#product && answered() < SETTLING) if ((await this.#look())?.path?.Verdict === 'PASS') break;
    const end = answered() + watched;
    let look: Look | undefined;
    do {
      look = await this.#look();
      if (look?.path?.Verdict === 'DROP') await this.#record('false DROP', look);
      if (look && alarmsOf(look).length > 0) await this.#record('alarm', look);
    } while (answered() < end);
    if (!ping.isSteadyFor(answered())) throw new Error('the healthy network loses pings');
    if (look && (look.path?.Verdict ?? 'UNKNOWN') === 'UNKNOWN')
      await this.#record('healthy but UNKNOWN', look);
  }

  async #watchFaulty(ping: Ping, fault: Fault): Promise<void> {
    const outcome = this.#outcome;
    let [answers, answeredAt] = [0, 0];
    let look: Look | undefined;
    let dropped: Look | undefined;
    let isSilent: boolean;
    do {
      look = await this.#look();
      if (ping.answers().length > answers) [answers, answeredAt] = [ping.answers().length, ping.seconds];
      isSilent = ping.seconds - answeredAt >= SILENT_SECONDS;
      if (look?.path?.Verdict === 'DROP' && answers > 0 && !isSilent) dropped = look;
      if (isSilent && look && locates(look, fault)) outcome.locatedAfterSeconds = ping.seconds;
      // With no product to wait for, the wait is for a fault that mends itself.
      if (isSilent && !look && ping.seconds > DEADLINE_SECONDS / 2) break;
    } while (
      !outcome.locatedAfterSeconds &&
      ping.seconds < DEADLINE_SECONDS &&
      !ping.isSteadyFor(LONG_WATCH)
    );

    const isWhole = ping.isSteadyFor(answers) && ping.answers()[0]! <= PINGS_PER_SECOND;
    outcome.truth = isSilent ? 'fails' : isWhole ? 'pings' : 'degraded';
    if (outcome.truth === 'pings' && dropped) await this.#record('false DROP', dropped);
    if (outcome.truth === 'fails' && look && !outcome.locatedAfterSeconds)
      await this.#record(look.path?.Verdict === 'PASS' ? 'false PASS' : 'not located', look);
  }

  async #record(miss: Miss, look: Look | undefined, error = ''): Promise<void> {
    const when = this.#when;
    if (this.#outcome.misses.some((earlier) => earlier.miss === miss && earlier.when === when)) return;
    const errors = await this.#deployment.askAll('show errors').catch(String);
    const details = [error, this.#ping?.tail(), errors, this.#product?.logs()].filter(Boolean).join('\n\n');
    this.#outcome.misses.push({ miss, when, look, details });
  }
}
