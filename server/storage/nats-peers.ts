import { randomUUID } from 'node:crypto';
import type { Peers } from '../journal.js';
import type { NatsStore } from './nats-store.js';

const BEAT_MS = 1000;
/** Longer than a dead server's agents take to move to another. */
const DEAD_AFTER_BEATS = 15;

/** Each server says once a second that it runs. Time is counted in its own beats, which stop when it is cut off. */
export class NatsPeers implements Peers {
  readonly self = randomUUID();
  readonly #lastHeard = new Map<string, number>();
  readonly #timer: NodeJS.Timeout;
  #beats = 0;

  constructor({ connection, name }: NatsStore) {
    const subject = `${name}.running`;
    connection.subscribe(subject, {
      callback: (error, message) => {
        if (error) return;
        if (message.string() === this.self) this.#beats++;
        else this.#lastHeard.set(message.string(), this.#beats);
      },
    });
    this.#timer = setInterval(() => connection.isClosed() || connection.publish(subject, this.self), BEAT_MS);
  }

  isRunning(server: string): boolean {
    if (!this.#lastHeard.has(server)) this.#lastHeard.set(server, this.#beats);
    return this.#beats - (this.#lastHeard.get(server) ?? 0) <= DEAD_AFTER_BEATS;
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
