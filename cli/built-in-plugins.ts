import { afPacketMatcher, memifMatcher, tapMatcher, vethMatcher, vxlanMatcher } from '../graph/index.js';
import {
  addressCollector,
  afPacketCollector,
  bondCollector,
  bridgeDomainCollector,
  linuxProbe,
  memifCollector,
  namespaceProbe,
  type Plugin,
  subinterfaceCollector,
  tapCollector,
  vppProbe,
  vxlanCollector,
  xconnectCollector,
} from '../probes/index.js';

export const BUILT_IN_PLUGINS: readonly Plugin[] = [
  { name: 'namespaces', probes: [namespaceProbe] },
  { name: 'linux', probes: [linuxProbe] },
  { name: 'vpp', probes: [vppProbe] },
  { name: 'memif', collectors: [memifCollector], matchers: [memifMatcher] },
  { name: 'tap', collectors: [tapCollector], matchers: [tapMatcher] },
  { name: 'af_packet', collectors: [afPacketCollector], matchers: [afPacketMatcher] },
  { name: 'vxlan', collectors: [vxlanCollector], matchers: [vxlanMatcher] },
  { name: 'veth', matchers: [vethMatcher] },
  { name: 'subinterface', collectors: [subinterfaceCollector] },
  { name: 'bond', collectors: [bondCollector] },
  { name: 'bridge-domain', collectors: [bridgeDomainCollector] },
  { name: 'xconnect', collectors: [xconnectCollector] },
  { name: 'addresses', collectors: [addressCollector] },
];
