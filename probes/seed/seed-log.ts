import type { ProbeContext } from '../agent/probe.js';
import { NOT_OFFERED } from '../vpp/api/catalog.js';
import type { ConnectionFault } from '../vpp/api/errors.js';
import type { VppTarget } from './target.js';

/** Logs a seed's outages: one message for each kind of fault in an outage, and one when the outage ends. */
export class SeedLog {
  readonly #target: VppTarget;
  readonly #context: Pick<ProbeContext, 'logger' | 'conditions'>;
  readonly #label: string;
  readonly #reportedFaults = new Set<ConnectionFault>();
  readonly #reportedCollectors = new Set<string>();
  #wasWatching = false;
  #hasReportedVanishing = false;
  /**
   * The cause of a working connection's close. It is held back until the next attempt explains it, because often a pod
   * was just deleted.
   */
  #unexplainedClose: string | undefined;

  constructor(target: VppTarget, context: Pick<ProbeContext, 'logger' | 'conditions'>) {
    this.#target = target;
    this.#context = context;
    this.#label = `VPP ${target.name} at ${target.socketPath}`;
  }

  watching(disabledCollectors: readonly [string, string][]): void {
    const { logger } = this.#context;
    if (this.#unexplainedClose !== undefined)
      logger.warn(`reconnected to ${this.#label} after ${this.#unexplainedClose}`);
    if (this.#reportedFaults.size > 0) logger.info(`${this.#label} answers again`);
    this.#reportedFaults.clear();
    this.#unexplainedClose = undefined;
    this.#wasWatching = true;
    this.withdraw();
    for (const [name, reason] of disabledCollectors) {
      const level = reason.startsWith(NOT_OFFERED) ? 'info' : 'warn';
      if (!this.#reportedCollectors.has(name))
        logger[level](`${this.#label}: collector ${name} is off: ${reason}`);
      this.#reportedCollectors.add(name);
    }
  }

  /** Records a failure, and returns the reason to publish for the VPP's stale facts. */
  failed(fault: ConnectionFault, cause: string): string {
    const reasonFor = (text: string): string => `cannot watch ${this.#label}: ${text}`;
    const [earlier, wasWatching] = [this.#unexplainedClose, this.#wasWatching];
    this.#wasWatching = false;
    this.#unexplainedClose = fault === 'closed' && wasWatching ? cause : undefined;
    if (this.#unexplainedClose !== undefined) return reasonFor(cause);
    // A VPP that dies first closes the connection and is then absent, and the two are reported as one fault.
    const kind = fault === 'closed' ? 'absent' : fault;
    const isExplained = fault === 'denied' && this.#target.explainDenial?.() === true;
    if (!this.#reportedFaults.has(kind) && !isExplained) {
      this.withdraw();
      const causes = earlier === undefined || earlier === cause ? cause : `${earlier}, and now ${cause}`;
      this.#context.conditions.raise(this.#target.id, reasonFor(causes));
    }
    this.#reportedFaults.add(kind);
    return reasonFor(cause);
  }

  /** Logs only the first such interface of each VPP, because this is routine under churn. */
  vanished(interfaceName: string): void {
    if (this.#hasReportedVanishing) return;
    this.#hasReportedVanishing = true;
    this.#context.logger.info(
      `${this.#label}: interface ${interfaceName} was deleted while it was being read, and is left out (logged only once)`,
    );
  }

  /** Clears the condition that `status` shows. */
  withdraw(): void {
    this.#context.conditions.clear(this.#target.id);
  }
}
