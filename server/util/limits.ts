import type { Facts } from '../../graph/model/elements.js';
import type { Source } from '../../graph/ingest/source.js';

export const LIMITS = {
  /** The limit on WebSockets. The same number of plain connections is allowed besides. */
  connections: 10_000,
  elementsOfASource: 500_000,
  publisherMessagesPerSecond: 50_000,
  subscriberMessagesPerSecond: 100,
};

/** Throws if these facts would bring the source past its limit. */
export function checkSourceSize(name: string, { nodes, edges }: Facts, held: Source | undefined): void {
  if ((held?.size ?? 0) + nodes.length + edges.length <= LIMITS.elementsOfASource) return;
  const added =
    nodes.filter(({ id }) => !held?.holds('nodes', id)).length +
    edges.filter(({ id }) => !held?.holds('edges', id)).length;
  if ((held?.size ?? 0) + added > LIMITS.elementsOfASource)
    throw new Error(
      `the source ${name} has more than the limit of ${LIMITS.elementsOfASource} nodes and edges`,
    );
}

/** Limits the rate over ten seconds, so that a burst that queued up during a stall of the server passes. */
export class MessageRate {
  readonly #perSecond: number;
  #since = performance.now();
  #count = 0;

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
  }

  /** Throws past the limit. */
  count(): void {
    if (++this.#count <= 10 * this.#perSecond) return;
    if (performance.now() - this.#since < 10_000)
      throw new Error(`it sends more than the limit of ${this.#perSecond} messages a second`);
    [this.#since, this.#count] = [performance.now(), 0];
  }
}
