import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  hasAddresses,
  type Hop,
  isAdminDown,
  isVppInterface,
  member,
  nameOf,
  numberOf,
  routableAddressesOf,
  type Traversal,
  vppctl,
} from '../plugin/index.js';

type Advice = Pick<Diagnosis, 'severity' | 'remedy' | 'commands'>;

/** A loopback has no other purpose in a bridge, but a port's address may be left over from before it was bridged. */
function adviceFor(port: GraphNode, { edge, far: bridge }: Hop, traversal: Traversal): Advice {
  if (traversal.kinds.nameOf(port) !== 'loopback')
    return {
      severity: 'warning',
      remedy:
        "Move the address to the bridge's BVI, or remove it if it is left over. To route on this interface, take it out of the bridge.",
    };
  const bvi = traversal.below(bridge, 'bridge').find((hop) => hop.edge.Metadata.BVI === true)?.far;
  const [id, horizon] = [
    numberOf(member(bridge.Metadata.VPP, 'ID')),
    numberOf(edge.Metadata.SplitHorizonGroup),
  ];
  if (bvi)
    return { severity: 'error', remedy: `Move the address to ${nameOf(bvi)}, which is the bridge's BVI.` };
  return {
    severity: 'error',
    remedy: 'Make it the BVI.',
    commands:
      id === undefined
        ? []
        : [vppctl(port, 'set interface l2 bridge', nameOf(port), id, 'bvi', ...(horizon ? [horizon] : []))],
  };
}

export const bridgedAddressRule: FindingRule = {
  name: 'bridged-address',
  fields: ['IPV4', 'IPV6', 'AdminState'],
  codes: ['address-not-bvi'],

  examine(port, graph) {
    if (!hasAddresses(port) || !isVppInterface(port) || isAdminDown(port)) return [];
    const bridge = graph.above(port, 'bridge');
    const addresses = bridge?.edge.Metadata.BVI === false ? routableAddressesOf(port) : [];
    if (!bridge || addresses.length === 0) return [];
    return [
      {
        code: 'address-not-bvi',
        nodes: [port],
        message: `${graph.label(port)} has ${addresses.join(' and ')}, but is an ordinary port of ${nameOf(bridge.far)} and not its BVI, so nothing in the bridge reaches that`,
        ...adviceFor(port, bridge, graph),
      },
    ];
  },
};
