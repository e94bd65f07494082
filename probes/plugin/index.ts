// This is `vppscope/plugin`. The built-in collectors import nothing else of ours.

export type { Observation } from '../../client/publishing/observation.js';
export * from '../../graph/plugin/index.js';
export { addressToBytes } from '../../graph/util/addresses.js';
export type { Probe, ProbeContext } from '../agent/probe.js';
export { bytesFromText, textFromBytes } from '../util/raw-text.js';
export { type Bindings, readAcl, readBindings } from '../vpp/acl-rows.js';
export { mayHaveAddresses } from '../vpp/address-summary.js';
export { INVALID_SW_IF_INDEX, VppRefusalError } from '../vpp/api/errors.js';
export { type Dpo, dpoIn, segmentListOf } from '../vpp/chain-text.js';
export type { Fields } from '../vpp/codec/fields.js';
export { ANY_INDEX } from '../vpp/codec/layout.js';
export * as layout from '../vpp/codec/layout.js';
export type { CollectorInstance, PeriodicCheck, Resync, VppCollector, VppReader } from '../vpp/collector.js';
export { type FibPath, readPath } from '../vpp/fib-path.js';
export { fixedTunnels } from '../vpp/fixed-tunnels.js';
export type {
  HeldLink,
  HostContext,
  PacketBindings,
  PeerProcess,
  SocketEnd,
  SocketPeer,
  XdpLink,
} from '../vpp/host-context.js';
export { isSurely, mayBe, type VppInterface } from '../vpp/interfaces.js';
export type { ReportBuilder } from '../vpp/report-builder.js';
export type { Plugin } from './plugin.js';
