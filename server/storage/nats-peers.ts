import { randomUUID } from 'node:crypto';
import { type Member, type Members, memberShape } from '../cluster/members.js';
import type { Peers } from '../journal/journal.js';
import type { NatsStore } from './nats-store.js';

const BEAT_MS = 1000;
/** This is longer than a dead server's agents take to move to another server. */
const DEAD_AFTER_HEARTBEATS = 15;
const LISTED_FOR_HEARTBEATS = 5;

const descriptionShape = memberShape.extend({ server: memberShape.shape.name });

/**
 * Each server says once a second that it runs. Time is counted in its own heartbeats, which stop when it is cut off.
 * Release 0.1.0 takes a heartbeat's whole text as the server's ID, so a server describes itself on a second subject.
 */
export class NatsPeers implements Peers, Members {
  readonly self = randomUUID();
  readonly #lastHeard = new Map<string, number>();
  readonly #members = new Map<string, Member | undefined>();
  readonly #timer: NodeJS.Timeout;
  #heartbeats = 0;

  constructor({ connection, name }: NatsStore, describe: () => Member) {
    const [heartbeats, descriptions] = [`${name}.running`, `${name}.members`];
    connection.subscribe(descriptions, {
      callback: (error, message) => {
        const member = error ? undefined : parsed(message.string());
        if (member && member.server !== this.self) this.#hear(member.server, member);
      },
    });
    connection.subscribe(heartbeats, {
      callback: (error, message) => {
        if (error) return;
        const server = message.string();
        if (server === this.self) this.#heartbeat();
        // The first heartbeat may be one whose description came before this server listened.
        else if (this.#lastHeard.has(server)) this.#hear(server, this.#members.get(server));
        else this.#lastHeard.set(server, this.#heartbeats);
      },
    });
    this.#timer = setInterval(() => {
      if (connection.isClosed()) return;
      connection.publish(descriptions, JSON.stringify({ ...describe(), server: this.self }));
      connection.publish(heartbeats, this.self);
    }, BEAT_MS);
  }

  isRunning(server: string): boolean {
    if (!this.#lastHeard.has(server)) this.#lastHeard.set(server, this.#heartbeats);
    return this.#missedHeartbeats(server) <= DEAD_AFTER_HEARTBEATS;
  }

  others(): ReadonlyMap<string, Member | undefined> {
    return this.#members;
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #missedHeartbeats(server: string): number {
    return this.#heartbeats - (this.#lastHeard.get(server) ?? 0);
  }

  #hear(server: string, member: Member | undefined): void {
    this.#lastHeard.set(server, this.#heartbeats);
    this.#members.set(server, member);
  }

  #heartbeat(): void {
    this.#heartbeats++;
    for (const server of this.#members.keys())
      if (this.#missedHeartbeats(server) > LISTED_FOR_HEARTBEATS) this.#members.delete(server);
  }
}

function parsed(text: string): (Member & { readonly server: string }) | undefined {
  try {
    return descriptionShape.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
