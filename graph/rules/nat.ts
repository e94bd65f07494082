import { type FindingRule, isAdminDown, nameOf, natOf, natRolesOf } from '../plugin/index.js';

const MAX_PORTS_NAMED = 3;

export const natRule: FindingRule = {
  name: 'nat',
  kinds: ['vpp'],
  fields: ['NAT44', 'NATRoles', 'AdminState'],
  codes: ['nat-no-address'],

  examine(vpp, graph) {
    const nat = natOf(vpp);
    if (!nat || nat.Forwarding || nat.StaticOnly || nat.MappingCount > 0) return [];
    // Addresses for twice-NAT replace only the source of packets that come from outside.
    if (nat.PoolCount > nat.Pool.filter(({ TwiceNat }) => TwiceNat).length) return [];
    const ports = graph
      .children(vpp)
      .filter((port) => port.Metadata.NATRoles !== undefined && !isAdminDown(port));
    const having = (role: string): typeof ports =>
      ports.filter((port) => natRolesOf(port).some((each) => each === role));
    const translating = [
      ...new Set([...(having('outside').length > 0 ? having('inside') : []), ...having('output')]),
    ];
    if (translating.length === 0) return [];
    const named = translating.slice(0, MAX_PORTS_NAMED);
    return [
      {
        code: 'nat-no-address',
        severity: 'error',
        nodes: [vpp, ...named],
        cause: vpp.ID,
        affects: translating,
        message: `${graph.label(vpp)} translates the packets of ${named.map(nameOf).join(', ')}${translating.length > named.length ? ' and others' : ''}, and its NAT44 has no address and no static mapping`,
        remedy:
          'Add an address to the pool with `nat44 add address ADDRESS`, or use that of an interface with `nat44 add interface address INTERFACE`.',
      },
    ];
  },
};
