import { z } from 'zod';
import { addressesOf, canonicalAddress } from '../util/addresses.js';
import type { GraphNode } from './elements.js';
import { ownerOfInterface } from './ids.js';

export const VRRP_STATES = ['init', 'backup', 'master', 'interface-down'] as const;

const routersShape = z.array(
  z.object({
    ID: z.int(),
    State: z.enum(VRRP_STATES),
    /** Tracked interfaces that are down have been subtracted. */
    Priority: z.int(),
    Addresses: z.array(z.string().refine((text) => canonicalAddress(text) === text)),
    MAC: z.string(),
    /** In accept mode the master has the addresses as its own. Otherwise it only routes for them. */
    Accept: z.boolean(),
  }),
);

export type VirtualRouter = z.infer<typeof routersShape>[number];

export function virtualRoutersOf({ Metadata: { VRRP } }: GraphNode): VirtualRouter[] {
  return VRRP === undefined ? [] : (routersShape.safeParse(VRRP).data ?? []);
}

export function virtualRouterFor(port: GraphNode, address: string): VirtualRouter | undefined {
  return virtualRoutersOf(port).find(({ Addresses }) => Addresses.includes(address));
}

export function isMasterFor(port: GraphNode, address: string): boolean {
  return virtualRouterFor(port, address)?.State === 'master';
}

/** Ports that have one virtual address belong to several groups if a VPP or a real address is among them twice. */
export function isOneVrrpGroup(ports: readonly GraphNode[]): boolean {
  const marks = ports.flatMap((port) => {
    const virtual = virtualRoutersOf(port).flatMap(({ Addresses }) => Addresses);
    const real = addressesOf(port.Metadata).filter((address) => !virtual.includes(address));
    return [ownerOfInterface(port.ID) ?? port.ID, ...real];
  });
  return new Set(marks).size === marks.length;
}
