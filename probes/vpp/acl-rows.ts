import {
  type Acl,
  ACL_ACTIONS,
  type AclDirection,
  type AclRule,
  MAX_PORT,
  PROTOCOLS,
} from '../../graph/acls/model.js';
import { addressFromBytes } from '../../graph/util/addresses.js';
import type { Fields } from './codec/fields.js';

/** Only this many rules of a longer ACL are kept. */
const MAX_RULES = 2000;

/** The indexes of an interface's ACLs, in order. */
export type Bindings = Readonly<Record<AclDirection, readonly number[]>>;

function prefixOf(row: Fields, end: 'src' | 'dst'): string {
  if (!row.has('is_ipv6')) return row.text(`${end}_prefix`);
  const bytes = row.bytes(`${end}_ip_addr`).subarray(0, row.flag('is_ipv6') ? 16 : 4);
  return `${addressFromBytes(bytes)}/${row.number(`${end}_ip_prefix_len`)}`;
}

function portsOf(row: Fields, field: string): AclRule['SourcePorts'] {
  const [first, last] = [row.number(`${field}_first`), row.number(`${field}_last`)];
  return first === 0 && last === MAX_PORT ? undefined : [first, last];
}

/** VPP ignores the ports of a rule with no protocol, and lets a packet through for any action but 0. */
function readRule(row: Fields): AclRule {
  const [Protocol, Mask, Value] = [
    row.number('proto'),
    row.number('tcp_flags_mask'),
    row.number('tcp_flags_value'),
  ];
  return {
    Action: ACL_ACTIONS[row.number('is_permit')] ?? 'permit',
    Source: prefixOf(row, 'src'),
    Destination: prefixOf(row, 'dst'),
    ...(Protocol !== 0 && {
      Protocol,
      SourcePorts: portsOf(row, 'srcport_or_icmptype'),
      DestinationPorts: portsOf(row, 'dstport_or_icmpcode'),
      TCPFlags: Protocol === PROTOCOLS.tcp && Mask + Value > 0 ? { Mask, Value } : undefined,
    }),
  };
}

export function readAcl(row: Fields): Acl & { readonly Tag: string | undefined } {
  const [Index, Tag, rules] = [row.number('acl_index'), row.text('tag') || undefined, row.structs('r')];
  const Rules = rules.slice(0, MAX_RULES).map(readRule);
  return { Index, Tag, Name: Tag ?? `acl${Index}`, RuleCount: rules.length, Rules };
}

export function readBindings(row: Fields): Bindings {
  const [all, inputs] = [row.numbers('acls'), row.number('n_input')];
  return { input: all.slice(0, inputs), output: all.slice(inputs) };
}
