import { z } from 'zod';
import { addressesOf, canonicalAddress, subnetOf } from '../util/addresses.js';
import { textsOf } from '../util/json.js';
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

/**
 * Tells apart the LANs on which a port has or asks for a virtual address. Every LAN may have the same link-local one,
 * so that goes by the port's own subnet, and is undefined if it has none.
 */
export function lanOf({ Metadata: { IPV6 } }: GraphNode, address: string): string | undefined {
  if (!address.startsWith('fe80:')) return address;
  const [subnet] = textsOf(IPV6)
    .flatMap((prefix) => subnetOf(prefix) ?? [])
    .filter((each) => !each.startsWith('fe80:') && !each.endsWith('/128'))
    .sort();
  return subnet && `${address}%${subnet}`;
}

/** Ports that have one virtual address belong to several groups if a VPP or a real address is among them twice. */
export function isOneVrrpGroup(ports: readonly GraphNode[]): boolean {
  const marks = ports.flatMap((port) => {
    const virtual = virtualRoutersOf(port).flatMap(({ Addresses }) => Addresses);
    const real = addressesOf(port.Metadata).filter(
      (address) => !virtual.includes(address) && !address.startsWith('fe80:'),
    );
    return [ownerOfInterface(port.ID) ?? port.ID, ...real];
  });
  return new Set(marks).size === marks.length;
}
