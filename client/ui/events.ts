import type { GraphEdge, GraphNode } from '../../graph/model/elements.js';

/** Both are undefined once nothing is selected. */
export interface Selected {
  readonly id: string | undefined;
  readonly element: GraphNode | GraphEdge | undefined;
}

/** The IDs of what has been opened and closed, beyond what the server chose. */
export interface Opened {
  readonly expand: readonly string[];
  readonly collapse: readonly string[];
}

export type GraphStatus =
  | { readonly state: 'connecting' | 'live' | 'past' | 'saved' }
  | { readonly state: 'disconnected'; readonly reason: string }
  /** It stays so until an attribute changes. */
  | { readonly state: 'failed'; readonly reason: string; readonly error: unknown };

interface Details {
  'vppscope-select': Selected;
  'vppscope-open': Opened;
  'vppscope-status': GraphStatus;
  'vppscope-draw': null;
}

type Events = { [Name in keyof Details]: CustomEvent<Details[Name]> };

declare global {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- it merges with the DOM's own
  interface HTMLElementEventMap extends Events {}
}

export function emit<Name extends keyof Details>(
  target: EventTarget,
  name: Name,
  detail: Details[Name],
): void {
  target.dispatchEvent(new CustomEvent(name, { detail, bubbles: true, composed: true }));
}
