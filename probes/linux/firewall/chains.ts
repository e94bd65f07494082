import type { Truth } from './bits.js';
import type { Packet } from './packet.js';

// nftables and legacy iptables are both read into these shapes.

export type Hook = 'ingress' | 'prerouting' | 'input' | 'forward' | 'output' | 'postrouting' | 'egress';

/** The hooks of IPv4 and IPv6, by the kernel's numbers. */
export const IP_HOOKS: readonly Hook[] = [
  'prerouting',
  'input',
  'forward',
  'output',
  'postrouting',
  'ingress',
];

/** `untrack` may exempt the packet from connection tracking, and comes beside the action that ends the rule. `opaque` may do anything, as a queue to a program does. */
export type Action =
  | 'accept'
  | 'drop'
  | 'translate'
  | 'opaque'
  | 'continue'
  | 'untrack'
  | 'return'
  | { readonly chain: Chain; readonly isGoto: boolean };

/** Returns everything that the rule may do with a packet. */
export type Rule = (packet: Packet) => readonly Action[];

export interface Chain {
  /** A phrase such as "chain INPUT in table filter". */
  readonly title: string;
  rules(): readonly Rule[];
}

export interface BaseChain extends Chain {
  readonly hook: Hook;
  readonly priority: number;
  readonly policy: 'accept' | 'drop';
  readonly isNat: boolean;
  /** Says whether a chain of `ingress` or `egress` is attached to the link with this name. */
  readonly isOnLink?: ((rawName: string) => boolean) | undefined;
  /** True for a chain of the bridge family. */
  readonly isBridged?: boolean;
}

export function actionsIf(matches: Truth, actions: readonly Action[]): readonly Action[] {
  return matches === undefined ? [...actions, 'continue'] : matches ? actions : ['continue'];
}
