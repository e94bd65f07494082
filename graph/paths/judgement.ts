import type { Filtering, PathVerdict } from './model.js';

export interface Judgement {
  readonly verdict: PathVerdict;
  readonly note?: string | undefined;
  readonly filtering?: Filtering;
  /** The code of the finding that reports this fault. The hop gets the remedy of one that stands at its node. */
  readonly code?: string | undefined;
  /** True if what is unknown may send the packet elsewhere or change it, and not merely drop it. */
  readonly diverts?: boolean;
  /** True if nothing knows where the packet's destination is. */
  readonly isUnroutable?: boolean;
}

export const pass = (note: string): Judgement => ({ verdict: 'PASS', note });
export const drop = (note: string, code?: string): Judgement => ({ verdict: 'DROP', note, code });
export const unroutable = (note: string): Judgement => ({ verdict: 'DROP', note, isUnroutable: true });
/** The packet may be dropped here. A later drop is certain all the same. */
export const mayDrop = (note: string): Judgement => ({ verdict: 'UNKNOWN', note });
export const unknown = (note: string): Judgement => ({ verdict: 'UNKNOWN', note, diverts: true });
