import { isJsonArray, type Json, member, textOf, textsOf } from '../util/json.js';
import { printable } from '../util/printable.js';
import { compareText, type GraphNode, isDown } from './elements.js';
import { typedFacts } from './typed-facts.js';

/** The two IDs by which LLDP names a port. */
export type LldpIdentity = {
  readonly ChassisID: string;
  readonly PortID: string;
};

/** VPP keeps only the IDs of a neighbour. */
export type LldpNeighbour = LldpIdentity & {
  readonly SysName?: string | undefined;
  readonly PortDescription?: string | undefined;
};

/** What a port says of itself, and whom it hears. */
export type Lldp = LldpIdentity & {
  /** VPP's chassis ID is the port's MAC, which a bond changes. A neighbour may still remember these. */
  readonly FormerChassisIDs?: readonly string[] | undefined;
  readonly Neighbours: readonly LldpNeighbour[];
  /** `lldpd` forgets the neighbours of a link that goes down. These count while it is down, and last for their TTL. */
  readonly LostNeighbours?: readonly LldpNeighbour[] | undefined;
  /** True if it hears more than `MAX_LLDP_NEIGHBOURS`. None is then listed. */
  readonly IsCrowded?: boolean | undefined;
};

export const MAX_LLDP_NEIGHBOURS = 4;

const utf8 = new TextEncoder();
const longestText = new Uint8Array(255);

/** Escapes the control characters in what a neighbour says, and cuts it to 255 bytes. */
export function lldpText(text: string): string {
  const safe = printable(text.replace(/^ +/, '').slice(0, longestText.length));
  return safe.slice(0, utf8.encodeInto(safe, longestText).read).trim();
}

export function identityKey({ ChassisID, PortID }: LldpIdentity): string {
  return JSON.stringify([ChassisID, PortID]);
}

/** Lists neighbours in an order that does not depend on which spoke last. */
export function listedNeighbours(all: readonly LldpNeighbour[]): Pick<Lldp, 'Neighbours' | 'IsCrowded'> {
  return all.length > MAX_LLDP_NEIGHBOURS
    ? { Neighbours: [], IsCrowded: true }
    : { Neighbours: all.toSorted((a, b) => compareText(identityKey(a), identityKey(b))) };
}

function neighbourIn(value: Json | undefined): LldpNeighbour[] {
  const [ChassisID, PortID, SysName, PortDescription] = [
    'ChassisID',
    'PortID',
    'SysName',
    'PortDescription',
  ].map((key) => lldpText(textOf(member(value, key)) ?? '') || undefined);
  return ChassisID === undefined || PortID === undefined
    ? []
    : [{ ChassisID, PortID, SysName, PortDescription }];
}

function parse(node: GraphNode): Lldp | undefined {
  const { LLDP } = node.Metadata;
  const [own] = neighbourIn(LLDP);
  if (!own) return undefined;
  const heard = (isDown(node) ? member(LLDP, 'LostNeighbours') : undefined) ?? member(LLDP, 'Neighbours');
  return {
    ChassisID: own.ChassisID,
    PortID: own.PortID,
    FormerChassisIDs: textsOf(member(LLDP, 'FormerChassisIDs')).slice(0, MAX_LLDP_NEIGHBOURS),
    ...listedNeighbours(isJsonArray(heard) ? heard.flatMap(neighbourIn) : []),
    ...(member(LLDP, 'IsCrowded') === true && { IsCrowded: true }),
  };
}

const parsed = typedFacts((node) => ({ lldp: parse(node) }));

export function lldpOf(node: GraphNode): Lldp | undefined {
  return node.Metadata.LLDP === undefined ? undefined : parsed(node).lldp;
}
