import { isAdminDown, type Kind, member, textOf } from '../../plugin/index.js';
import { afXdpMatcher } from './matcher.js';
import { afXdpRule } from './rule.js';

export const afXdp: Kind = {
  name: 'af_xdp',
  fields: ['VPP'],
  matchers: [afXdpMatcher],
  rules: [afXdpRule],
  // VPP shows it as up while its Linux link is admin-down.
  lacksLink: (node, graph) => graph.links(node).some(({ far }) => isAdminDown(far)),
  caption({ Metadata: { VPP } }) {
    const link = textOf(member(VPP, 'HostIfName'));
    return link && `on ${link}`;
  },
  style: 'link',
};
