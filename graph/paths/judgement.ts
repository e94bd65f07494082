import type { Flow } from '../acls/verdict.js';
import type { Finding } from '../model/collections.js';
import type { Traversal } from '../traversal/traversal.js';
import type { Inquire } from './inquiry.js';
import type { Filtering, PathVerdict } from './model.js';

/** By interface and direction, whether the request opened a session there. Absent where it did not pass. */
export type Sessions = ReadonlyMap<string, 'yes' | 'maybe' | 'no'>;

export interface Surroundings {
  readonly traversal: Traversal;
  readonly findings: readonly Finding[];
  readonly inquire: Inquire;
  /** Gathers what could not be checked. */
  readonly notes: Set<string>;
  /** Without it no ACL can be judged. */
  readonly flow?: Flow | undefined;
  /** On the way back: what became of the packet that is answered. */
  readonly request?: { readonly sessions: Sessions; readonly hasArrived: boolean };
}

export interface Judgement {
  readonly verdict: PathVerdict;
  readonly note?: string | undefined;
  readonly filtering?: Filtering;
}

export const unknown = (note: string): Judgement => ({ verdict: 'UNKNOWN', note });
export const drop = (note: string): Judgement => ({ verdict: 'DROP', note });
