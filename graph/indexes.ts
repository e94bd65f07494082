import { addressesOf } from './addresses.js';
import { member, textsOf } from './json.js';
import { type GraphNode, isStale } from './model.js';

function byText(key: string): (node: GraphNode) => readonly string[] {
  return (node) => textsOf(node.Metadata[key]);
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
  Type: byText('Type'),
  /** A container's name finds its namespace and its VPP. */
  Name: ({ Metadata: { Name, Container } }) => [...textsOf(Name), ...textsOf(member(Container, 'Name'))],
  Host: (node) => [node.Host],
  MAC: byText('MAC'),
  Tag: byText('Tag'),
  State: byText('State'),
  Address: (node) => addressesOf(node.Metadata),
  PodUID: byText('PodUID'),
  Stale: (node) => (isStale(node) ? ['true'] : []),
};

export interface NodeLookup {
  node(id: string): GraphNode | undefined;
  /** In no particular order. An `Address` key is canonical and has no prefix length. */
  find(index: IndexName, key: string): GraphNode[];
}
