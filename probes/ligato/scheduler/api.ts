import type { z } from 'zod';
import { type ControlPlane, ControlPlaneRefusal } from '../../index.js';
import * as replies from './replies.js';

export const PATHS = {
  version: '/info/version',
  status: '/scheduler/status',
  dump: '/scheduler/dump',
  snapshot: '/scheduler/graph-snapshot',
  timeline: '/scheduler/key-timeline',
  history: '/scheduler/txn-history',
};

type Reply<Name extends keyof typeof replies> = Promise<z.infer<(typeof replies)[Name]>>;

/**
 * Resolves to undefined if the agent refuses, as it does for a route that it lacks or a record that it cannot write as
 * JSON.
 */
async function optional<Value>(reply: Promise<Value>): Promise<Value | undefined> {
  try {
    return await reply;
  } catch (error) {
    if (error instanceof ControlPlaneRefusal) return undefined;
    throw error;
  }
}

/**
 * Defines every request that is sent to a KVScheduler. Two reads are omitted on purpose: the SB view blocks
 * transactions while it dumps VPP, and a status by key prefix takes the scheduler's locks in the wrong order.
 */
export class SchedulerApi {
  readonly #plane: Pick<ControlPlane, 'json'>;

  constructor(plane: Pick<ControlPlane, 'json'>) {
    this.#plane = plane;
  }

  async version(): Promise<z.infer<typeof replies.versionReply> | undefined> {
    return replies.versionReply.safeParse(await optional(this.#plane.json(PATHS.version))).data;
  }

  index(): Reply<'indexReply'> {
    return this.#get(replies.indexReply, PATHS.dump);
  }

  status(): Reply<'statusReply'> {
    return this.#get(replies.statusReply, PATHS.status);
  }

  dump(descriptor: string, view: 'NB' | 'cached'): Reply<'dumpReply'> {
    return this.#get(replies.dumpReply, PATHS.dump, { descriptor, view });
  }

  snapshot(): Promise<replies.ValueRecord[] | undefined> {
    return optional(this.#get(replies.recordsReply, PATHS.snapshot));
  }

  timeline(key: string): Promise<replies.ValueRecord[] | undefined> {
    return optional(this.#get(replies.recordsReply, PATHS.timeline, { key }));
  }

  /** Returns the transactions from `since` on, including the one that started at that time. */
  async history(since: bigint): Promise<replies.Txn[]> {
    const query: Record<string, string> = since > 0n ? { since: String(since) } : {};
    return (await optional(this.#get(replies.historyReply, PATHS.history, query))) ?? [];
  }

  async #get<Value>(shape: z.ZodType<Value>, path: string, query?: Record<string, string>): Promise<Value> {
    const result = shape.safeParse(await this.#plane.json(path, query));
    if (result.success) return result.data;
    const place = result.error.issues[0]?.path.join('.') || 'its top';
    throw new Error(`its reply to ${path} matches no known version of the agent: it differs at ${place}`);
  }
}
