export { Agent, type AgentOptions } from './agent/agent.js';
export { containerProbe } from './containers/probe.js';
export { ControlPlaneRefusal } from './control-planes/calls.js';
export type { ControlPlane, ControlPlaneKind } from './control-planes/control-plane.js';
export { type GivenEndpoint, parseEndpoint } from './control-planes/given-endpoint.js';
export { watchControlPlanes } from './control-planes/watch.js';
export { hostProbe } from './agent/host-probe.js';
export {
  type Inventory,
  ProcScanner,
  /** @deprecated Use `ProcScanner`. */
  ProcScanner as Machine,
} from './host/proc-scanner.js';
export { namespaceProbe } from './linux/namespace-probe.js';
export type { Namespace } from './host/namespaces.js';
export type { HostProcess } from './host/processes.js';
export { type ClusterSource, type Credentials, readCredentials } from './kubernetes/credentials.js';
export { kubernetesProbe, type KubernetesOptions } from './kubernetes/probe.js';
export { lldpdProbe } from './lldpd/probe.js';
export { linuxProbe } from './linux/probe.js';
export type {
  Conditions,
  /** @deprecated Use `Conditions`. */
  Conditions as Notices,
} from './util/conditions.js';
export type { Observation } from '../client/publishing/observation.js';
export type { Plugin } from './plugin/plugin.js';
export type { Probe, ProbeContext } from './agent/probe.js';
export { VppRefusalError } from './vpp/api/errors.js';
export type { Fields } from './vpp/codec/fields.js';
export * as layout from './vpp/codec/layout.js';
export type {
  CollectorInstance,
  /** @deprecated Use `CollectorInstance`. */
  CollectorInstance as Collection,
  PeriodicCheck,
  Resync,
  /** @deprecated Use `Resync`. */
  Resync as Look,
  VppCollector,
  VppReader,
} from './vpp/collector.js';
export { abfCollector } from './collectors/abf.js';
export { aclCollector } from './collectors/acl.js';
export { addressCollector } from './collectors/addresses.js';
export { afPacketCollector } from './collectors/af-packet.js';
export { afXdpCollector } from './collectors/af-xdp.js';
export { bondCollector } from './collectors/bond.js';
export { bridgeDomainCollector } from './collectors/bridge-domain.js';
export { cnatCollector } from './collectors/cnat.js';
export { greCollector } from './collectors/gre.js';
export { gtpuCollector } from './collectors/gtpu.js';
export { ipipCollector } from './collectors/ipip.js';
export { ipsecCollector } from './collectors/ipsec.js';
export { l3xcCollector } from './collectors/l3xc.js';
export { lacpCollector } from './collectors/lacp.js';
export { linuxCpCollector } from './collectors/linux-cp.js';
export { lldpCollector } from './collectors/lldp.js';
export { localSidCollector } from './collectors/local-sids.js';
export { memifCollector } from './collectors/memif.js';
export { nat44EdCollector, nat44EiCollector } from './collectors/nat.js';
export { neighbourCollector } from './collectors/neighbours.js';
export { policerCollector } from './collectors/policers.js';
export { routeCollector } from './collectors/routes.js';
export { subinterfaceCollector } from './collectors/subinterface.js';
export { tapCollector } from './collectors/tap.js';
export { vhostUserCollector } from './collectors/vhost-user.js';
export { vrrpCollector } from './collectors/vrrp.js';
export { vxlanCollector } from './collectors/vxlan.js';
export { wireguardCollector } from './collectors/wireguard.js';
export { xconnectCollector } from './collectors/xconnect.js';
export { vppProbe } from './discovery/probe.js';
export type {
  ReportBuilder,
  /** @deprecated Use `ReportBuilder`. */
  ReportBuilder as Draft,
} from './vpp/report-builder.js';
export type { IndexedInterface, InterfaceIndex } from './vpp/interface-index.js';
export type { VppInterface } from './vpp/interfaces.js';
export { sidecarProbes } from './seed/sidecar.js';
export type {
  HostContext,
  /** @deprecated Use `HostContext`. */
  HostContext as Surroundings,
} from './vpp/host-context.js';
export type { WatchedVpp, WatchedVpps } from './vpp/watched-vpps.js';
