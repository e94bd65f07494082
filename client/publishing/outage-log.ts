import type { Logger } from '../../graph/util/logger.js';

/** Logs an outage once, and also logs once each refusal that waiting will not fix. */
export class OutageLog {
  readonly #logger: Logger;
  readonly #target: string;
  readonly #reported = new Set<string>();

  constructor(logger: Logger, target: string) {
    this.#logger = logger;
    this.#target = target;
  }

  working(): void {
    this.#logger.info(`publishing to ${this.#target}`);
    this.#reported.clear();
  }

  failed(reason: string, isRefusal = false): void {
    const topic = isRefusal ? reason : '';
    if (!this.#reported.has(topic))
      this.#logger.warn(`cannot publish to ${this.#target}: ${reason} (trying again until it works)`);
    this.#reported.add(topic);
  }
}
