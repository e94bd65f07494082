import * as graph from '../../graph/index.js';
import { contivPlugin } from '../../probes/contiv/index.js';
import * as probes from '../../probes/index.js';
import { ligatoPlugin } from '../../probes/ligato/index.js';

export const BUILT_IN_PLUGINS: readonly probes.Plugin[] = [
  { name: 'namespaces', probes: [probes.namespaceProbe] },
  { name: 'linux', probes: [probes.linuxProbe] },
  { name: 'vpp', probes: [probes.vppProbe] },
  {
    name: 'memif',
    collectors: [probes.memifCollector],
    matchers: [graph.memifMatcher],
    rules: [graph.memifRule],
  },
  { name: 'tap', collectors: [probes.tapCollector], matchers: [graph.tapMatcher], rules: [graph.tapRule] },
  { name: 'af_packet', collectors: [probes.afPacketCollector], matchers: [graph.afPacketMatcher] },
  {
    name: 'vxlan',
    collectors: [probes.vxlanCollector],
    matchers: [graph.vxlanMatcher],
    rules: [graph.vxlanRule],
  },
  {
    name: 'ipip',
    collectors: [probes.ipipCollector],
    matchers: [graph.ipipMatcher],
    rules: [graph.ipipRule],
  },
  { name: 'gre', collectors: [probes.greCollector], matchers: [graph.greMatcher], rules: [graph.greRule] },
  { name: 'ipsec', collectors: [probes.ipsecCollector], matchers: [graph.ipsecMatcher] },
  { name: 'wireguard', collectors: [probes.wireguardCollector], matchers: [graph.wireguardMatcher] },
  { name: 'veth', matchers: [graph.vethMatcher] },
  { name: 'subinterface', collectors: [probes.subinterfaceCollector] },
  { name: 'bond', collectors: [probes.bondCollector] },
  { name: 'bridge-domain', collectors: [probes.bridgeDomainCollector] },
  { name: 'xconnect', collectors: [probes.xconnectCollector], rules: [graph.xconnectRule] },
  { name: 'l3xc', collectors: [probes.l3xcCollector] },
  { name: 'linux-cp', collectors: [probes.linuxCpCollector] },
  { name: 'addresses', collectors: [probes.addressCollector], rules: [graph.duplicateAddressRule] },
  { name: 'acl', collectors: [probes.aclCollector], rules: [graph.aclRule] },
  { name: 'kubernetes', matchers: [graph.podMatcher], rules: [graph.kubernetesRule] },
  { name: 'mtu', rules: [graph.mtuRule] },
  { name: 'ambiguity', rules: [graph.ambiguityRule] },
  { name: 'interface-down', rules: [graph.interfaceDownRule] },
  { name: 'staleness', rules: [graph.stalenessRule] },
  { name: 'traffic', rules: [graph.trafficRule] },
];

export interface ControlPlaneEndpoints {
  readonly ligato: readonly probes.GivenEndpoint[];
  readonly contiv: readonly probes.GivenEndpoint[];
}

/** The core imports nothing of these. Contiv's agent is a ligato agent too. */
export function controlPlanePlugins(
  { ligato, contiv }: ControlPlaneEndpoints = { ligato: [], contiv: [] },
): probes.Plugin[] {
  return [ligatoPlugin({ endpoints: [...ligato, ...contiv] }), contivPlugin(contiv)];
}
