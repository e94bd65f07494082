import { BUILT_IN_GRAPH_PLUGINS, BUILT_IN_KINDS } from '../../graph/kinds/table.js';
import { contivPlugin } from '../../probes/contiv/index.js';
import * as probes from '../../probes/index.js';
import { ligatoPlugin } from '../../probes/ligato/index.js';
import { collectorsOf } from '../../probes/vpp/fixed-tunnels.js';

const COLLECTORS = [
  probes.memifCollector,
  probes.tapCollector,
  probes.afPacketCollector,
  probes.vxlanCollector,
  probes.ipipCollector,
  probes.greCollector,
  probes.ipsecCollector,
  probes.wireguardCollector,
  probes.subinterfaceCollector,
  probes.bondCollector,
  probes.bridgeDomainCollector,
  probes.xconnectCollector,
  probes.l3xcCollector,
  probes.linuxCpCollector,
  probes.addressCollector,
  probes.aclCollector,
  probes.routeCollector,
  probes.neighbourCollector,
  probes.nat44EdCollector,
  probes.nat44EiCollector,
  probes.policerCollector,
  probes.abfCollector,
  probes.vrrpCollector,
  probes.lldpCollector,
  probes.lacpCollector,
  probes.gtpuCollector,
  probes.vhostUserCollector,
  probes.afXdpCollector,
  probes.cnatCollector,
];

/** Adds the parts that do I/O to the table in graph/kinds. `--disable NAME` turns off every entry of that name. */
export const BUILT_IN_PLUGINS: readonly probes.Plugin[] = [
  { name: 'namespaces', probes: [probes.namespaceProbe] },
  { name: 'linux', probes: [probes.linuxProbe] },
  { name: 'lldpd', probes: [probes.lldpdProbe] },
  { name: 'vpp', probes: [probes.vppProbe] },
  ...[...COLLECTORS, ...BUILT_IN_KINDS.all.flatMap(collectorsOf)].map((collector) => ({
    name: collector.name,
    collectors: [collector],
  })),
  ...BUILT_IN_GRAPH_PLUGINS,
];

export interface ControlPlaneEndpoints {
  readonly ligato: readonly probes.GivenEndpoint[];
  readonly contiv: readonly probes.GivenEndpoint[];
}

/** The probes and collectors of the control planes. Contiv's agent is a ligato agent too. */
export function controlPlanePlugins({ ligato, contiv }: ControlPlaneEndpoints): probes.Plugin[] {
  return [ligatoPlugin({ endpoints: [...ligato, ...contiv] }), contivPlugin(contiv)].map(
    ({ name, probes = [], collectors = [] }) => ({ name, probes, collectors }),
  );
}
