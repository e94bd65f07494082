import type { GraphNode } from '../model/elements.js';
import type { Route } from './agent-rpc.js';

/** A packet in the stack that `at` belongs to. A packet in transit has come in by `at`. */
export interface Stop {
  readonly at: GraphNode;
  readonly isTransit: boolean;
  /** The table that an SRv6 policy or SID has chosen for the packet's further look-ups in this VPP. */
  readonly table?: number | undefined;
}

/** How an input feature changes where a packet goes. An empty one leaves that to the interface's table. */
export interface Steering {
  readonly table?: number | undefined;
  /** A route takes the place of the look-up, and of the features that follow. */
  readonly route?: Route;
  /** The egress hop's `Via` and note, in place of a route's. */
  readonly via?: string;
  readonly note?: string;
}
