import { addressesOf, type GraphNode, isAdminDown, type Kind } from '../../plugin/index.js';
import { afPacketMatcher } from './matcher.js';
import { afPacketRule } from './rule.js';

function hasAddress({ Metadata }: GraphNode): boolean {
  return addressesOf(Metadata).some((address) => !address.startsWith('fe80:'));
}

export const afPacket: Kind = {
  name: 'af_packet',
  fields: [],
  matchers: [afPacketMatcher],
  rules: [afPacketRule],
  // VPP shows it as up while its Linux link is admin-down.
  lacksLink: (node, graph) => graph.links(node).some(({ far }) => isAdminDown(far)),
  // On a link that the kernel uses too, VPP sees all of the kernel's packets and drops them.
  dropsByDesign: (node, graph) => graph.links(node).some(({ far }) => hasAddress(far)),
  style: 'link',
};
