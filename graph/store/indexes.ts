import { addressesOf } from '../util/addresses.js';
import { member, textsOf } from '../util/json.js';
import { type GraphNode, isStale } from '../model/elements.js';
import { virtualRoutersOf } from '../model/vrrp.js';

export function hasAddresses({ Metadata }: GraphNode): boolean {
  return Metadata.IPV4 !== undefined || Metadata.IPV6 !== undefined;
}

export const INDEX_NAMES = [
  'Type',
  'Name',
  'Host',
  'MAC',
  'Tag',
  'State',
  'Address',
  'PodUID',
  'Stale',
] as const;

export type IndexName = (typeof INDEX_NAMES)[number];

export const INDEX_KEYS: Readonly<Record<IndexName, (node: GraphNode) => readonly string[]>> = {
  Type: ({ Metadata }) => textsOf(Metadata.Type),
  /** A container's name finds its namespace and its VPP, and so does a VPP's `Instance`. */
  Name: ({ Metadata: { Name, Container, Instance } }) =>
    (Container ?? Instance) === undefined
      ? textsOf(Name)
      : [...textsOf(Name), ...textsOf(member(Container, 'Name')), ...textsOf(Instance)],
  Host: (node) => [node.Host],
  /** A virtual MAC finds each router of its VRRP group. */
  MAC: (node) =>
    node.Metadata.VRRP === undefined
      ? textsOf(node.Metadata.MAC)
      : [...textsOf(node.Metadata.MAC), ...virtualRoutersOf(node).map(({ MAC }) => MAC)],
  Tag: ({ Metadata }) => textsOf(Metadata.Tag),
  State: ({ Metadata }) => textsOf(Metadata.State),
  Address: (node) => (hasAddresses(node) ? addressesOf(node.Metadata) : []),
  PodUID: ({ Metadata }) => textsOf(Metadata.PodUID),
  Stale: (node) => (isStale(node) ? ['true'] : []),
};

export interface NodeLookup {
  node(id: string): GraphNode | undefined;
  /** The result is in no particular order. An `Address` key is canonical and has no prefix length. */
  find(index: IndexName, key: string): GraphNode[];
}
