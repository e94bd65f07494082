import { ACL_ACTIONS, type AclRule, MAX_PORT } from '../../graph/acls/model.js';
import { addressToBytes } from '../../graph/util/addresses.js';
import { ANY_INDEX, type Values } from '../vpp/codec/layout.js';
import { type Answer, each } from './answer.js';
import { cut } from './interface-rows.js';

/** Under the field names of every release. */
function prefixFields(end: 'src' | 'dst', prefix: string): Values {
  const [address = '', length] = prefix.split('/');
  return {
    [`${end}_prefix`]: prefix,
    [`${end}_ip_addr`]: addressToBytes(address),
    [`${end}_ip_prefix_len`]: Number(length),
  };
}

function portFields(field: string, [first, last]: readonly [number, number] = [0, MAX_PORT]): Values {
  return { [`${field}_first`]: first, [`${field}_last`]: last };
}

function ruleRow(rule: AclRule): Values {
  return {
    is_permit: ACL_ACTIONS.indexOf(rule.Action),
    is_ipv6: rule.Source.includes(':'),
    ...prefixFields('src', rule.Source),
    ...prefixFields('dst', rule.Destination),
    proto: rule.Protocol,
    ...portFields('srcport_or_icmptype', rule.SourcePorts),
    ...portFields('dstport_or_icmpcode', rule.DestinationPorts),
    tcp_flags_mask: rule.TCPFlags?.Mask,
    tcp_flags_value: rule.TCPFlags?.Value,
  };
}

export const ACL_ANSWERS: Readonly<Record<string, Answer>> = {
  acl_dump: (request, state) =>
    [...state.acls]
      .filter(([index]) => [ANY_INDEX, index].includes(request.number('acl_index')))
      .sort(([a], [b]) => a - b)
      .map(([acl_index, { tag, rules }]) => ({
        acl_index,
        tag: cut(tag, 64),
        count: rules.length,
        r: rules.map(ruleRow),
      })),
  acl_interface_list_dump: each(({ inputAcls, outputAcls }) => ({
    count: inputAcls.length + outputAcls.length,
    n_input: inputAcls.length,
    acls: [...inputAcls, ...outputAcls],
  })),
};
