import type { Flow } from '../acls/verdict.js';
import type { Finding } from '../model/collections.js';
import type { WithCounters } from '../store/counters.js';
import type { Traversal } from '../traversal/traversal.js';
import type { Inquire } from './agent-rpc.js';
import type { Filtering, PathVerdict } from './model.js';

/** Whether the request opened an ACL session, by interface and direction. There is no entry where it did not pass. */
export type Sessions = ReadonlyMap<string, 'yes' | 'maybe' | 'no'>;

export interface PathContext {
  readonly traversal: Traversal;
  readonly findings: readonly Finding[];
  readonly inquire: Inquire;
  readonly withCounters: WithCounters;
  /** Collects notes on what could not be checked. */
  readonly notes: Set<string>;
  /** ACLs are evaluated only if a flow is given. */
  readonly flow?: Flow | undefined;
  /** The outcome of the request. This is set only for the return leg. */
  readonly request?: { readonly sessions: Sessions; readonly hasArrived: boolean };
}

export interface Judgement {
  readonly verdict: PathVerdict;
  readonly note?: string | undefined;
  readonly filtering?: Filtering;
}

export const unknown = (note: string): Judgement => ({ verdict: 'UNKNOWN', note });
export const drop = (note: string): Judgement => ({ verdict: 'DROP', note });
